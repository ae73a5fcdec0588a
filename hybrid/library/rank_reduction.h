/* The part of lockstep_allreduce that lies between ranks. Only thread 0 comes here. */
#ifndef LS_RANK_REDUCTION_H
#define LS_RANK_REDUCTION_H

#include "hybrid/library/barrier.h"

/* Starts to combine the total with those of the other ranks, or goes on with it. Never blocks. */
ls_outcome ls_rank_reduction_poll(lockstep_barrier *barrier, ls_operands *total);

/* Collective, and due before any other collective call that frees the barrier. */
ls_outcome ls_rank_reduction_close(lockstep_barrier *barrier);

#endif
