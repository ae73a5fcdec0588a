#ifndef CB_BLOCKING_H
#define CB_BLOCKING_H

#include "coll_barrier/common/comm.h"

/* This is MPI_Barrier, for either front. */
int cb_blocking_barrier(cb_comm *comm);

#endif
