/* Barriers that are timed against each other. The first row is the baseline. */
#ifndef BENCH_TABLE_H
#define BENCH_TABLE_H

#include "mpi_bench/job.h"
#include "mpi_bench/quantiles.h"
#include "mpi_bench/timing.h"

#include <lockstep.h>

typedef enum { KIND_STOCK, KIND_LOCKSTEP, KIND_PEER, KIND_LIMIT } row_kind;

/* Nanoseconds, but for the ratios. */
typedef struct {
    double latency; /* the median over rounds of the mean episode */
    double low;     /* the quartiles of the same */
    double high;
    estimate speedup;   /* over rounds, of baseline / this */
    estimate over_auto; /* the same of auto / this; 0 in a table without auto */
    double p50;
    double p99;
    double release;
    double exit_spread;
    double cpu_wait;
} row_figures;

typedef struct row row;
struct row {
    char name[40];
    char plan[MPI_MAX_INFO_VAL + 1];
    row_kind kind;
    void (*episode)(row *, int thread);
    void (*finish)(row *); /* optional */
    /* Whichever of these are set get freed with the row. */
    MPI_Comm comm;
    MPI_Request request;
    lockstep_barrier *barrier;
    void *state;

    row *copy; /* the next one of the same name */
    int iterations;
    row_figures figures;
};

enum { MOST_ROWS = 96 };

typedef struct {
    const char *name;
    const char *title;
    int threads;
    int operations; /* per episode; the figures are per operation */
    /* Optional. Collective, and gives the time per operation, in place of episodes back to back. */
    double (*time_batch)(row *, int iterations);
    /* Optional. Runs after the timing, and ends the job if the figures must not be printed. */
    void (*prove)(void);
    row *rows[MOST_ROWS];
    int count;
} table;

table table_new(const char *name, const char *title, int threads);

/* A cache line's speed depends on its physical address, by up to a fifth. So where that could
 * decide, a suite adds each row this many times, and every round takes another copy. */
int table_copies(const table *rows);
row *copy_for_round(row *first, int round);

/* NULL if --only leaves the row out. A name that is there already gets a copy. */
row *table_add(table *rows, const char *name, row_kind kind, void (*episode)(row *, int));

/* The row that --baseline names is allowed too. */
bool only_allows(const char *name);

bool is_named_baseline(const char *name);

/* Whether --baseline names a row that nothing has asked about. */
bool baseline_unmatched(void);

/* The first name in --only that nothing has asked about, or NULL. */
const char *only_unmatched(void);

#endif
