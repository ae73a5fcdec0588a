/* The job that the benchmark runs in. */
#ifndef BENCH_JOB_H
#define BENCH_JOB_H

#include "mpi_bench/options.h"

#include <mpi.h>

#include <stddef.h>

typedef struct {
    bench_options options;
    int rank;
    int ranks;
    int nodes;
    int ranks_per_node; /* on the fullest node */
    /* The fewest CPUs per rank on any machine. Hosts that share a kernel count as one machine. */
    double cpus_per_rank;
    MPI_Comm node;
    void (*finalize)(void); /* optional; called in the place of MPI_Finalize */
    char cpu[96];
    char mpi[64];
    /* With --csv and --detail, on rank 0. */
    char hosts[1024]; /* as many nodes' names as fit */
    char network[160];
    char pml[32];
    char binding[64];
} bench_job;

extern bench_job job;

void job_open(void);
void job_close(void);

/* For faults that every rank finds alike. Rank 0 speaks. */
__attribute__((format(printf, 1, 2), noreturn)) void job_fail(const char *format, ...);

/* Zeroed. Ends the job if there is no memory. */
void *job_allocate(size_t count, size_t size);

/* Ends the job unless a call to the library succeeded. */
void job_require(int lockstep_error);

/* Collective over a node: memory that its ranks share, aligned to a page. */
void *job_share(size_t bytes, MPI_Win *window);

#endif
