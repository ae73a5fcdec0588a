/* Ends the job, after a message that says why. */
#ifndef CB_ABORT_H
#define CB_ABORT_H

#include <mpi.h>

void cb_abort(MPI_Comm comm);

#endif
