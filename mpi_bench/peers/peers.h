/* The barriers that ours are timed against. Each function adds those that can run here. */
#ifndef BENCH_PEERS_H
#define BENCH_PEERS_H

#include "mpi_bench/table.h"

/* Makes Open MPI's other barriers available. It must come before MPI_Init. */
void enable_stock_peers(void);
void add_stock_peers(table *rows);

/* Adds one of tuned's algorithms, named as in "tuned/bruck", between MPI_T_init_thread and
 * MPI_T_finalize. Returns false if the MPI has no such algorithm. */
bool add_tuned(table *rows, const char *name);

void add_bare_line(table *rows);

/* This exists only if the build found Concurrency Kit. */
void add_concurrency_kit(table *rows);

#endif
