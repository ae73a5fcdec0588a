/* Lockstep counts every send of a job, on any communicator. A stock row that sends must not pay for
 * that, so it gets the MPI's own functions from beneath Lockstep. */
#ifndef BENCH_STOCK_SENDS_H
#define BENCH_STOCK_SENDS_H

#include <mpi.h>

#include <stdbool.h>

typedef struct {
    __typeof__(MPI_Send) *send;
    __typeof__(MPI_Isend) *isend;
} send_calls;

/* Collective. Ends the job if it cannot tell the MPI's own sends from those that are counted. */
void find_stock_sends(void);

/* Returns the calls to send with until the next choice. Choose counted sends again when done. */
const send_calls *choose_sends(bool counted);

#endif
