/* Shared-memory applications from the papers on relaxed barriers. The serial reference is the
 * same code with a crew of one. */
#ifndef BENCH_KERNEL_H
#define BENCH_KERNEL_H

#include "mpi_bench/job.h"

typedef struct crew crew;

struct crew {
    int self;
    int size;
    /* Where the next step's first part has all that it needs from us. May do nothing. */
    void (*checkpoint)(crew *);
    void (*end_step)(crew *);
};

typedef struct {
    const char *name;
    bool two_phase; /* or else neighbors on a line */
    const char *published;
    size_t (*doubles)(void);
    int (*most_ranks)(void);
    void (*fill)(double *data);
    void (*run)(double *data, crew *);
} kernel;

extern const kernel sor_kernel, mgrid_kernel, fft_kernel, lu_kernel;

/* The start of a member's share when count items are dealt out in blocks. */
static inline int block_start(int member, const crew *team, int count)
{
    return (int)((long long)member * count / team->size);
}

#endif
