/* Each suite is collective, and prints one table or more. */
#ifndef BENCH_SUITES_H
#define BENCH_SUITES_H

#include "mpi_bench/output.h"
#include "mpi_bench/run_table.h"

void run_barrier_suite(void);
void run_cold_suite(void);
void run_p2p_suite(void);
void run_traffic_suite(void);
void run_openshmem_suite(void);
void run_diagnosis_suite(void);
void run_nonblocking_suite(void);
void run_costs_suite(void);
void run_memory_suite(void);
void run_threads_suite(void);
void run_hybrid_suite(void);
void run_time_step_suite(void);
void run_neighbor_suite(void);
void run_aligned_suite(void);
void run_kernels_suite(void);

/* barrier.c: stock, ours and the peers, as the options ask. */
void add_barriers(table *rows);

/* communicators.c, for the costs suite */
void run_communicator_tables(void);

/* openshmem.c. It must come before MPI_Init. */
void prepare_openshmem_suite(void);

#endif
