/* lockstep-bench's command line. */
#ifndef BENCH_OPTIONS_H
#define BENCH_OPTIONS_H

#include <stdbool.h>

enum { MOST_RADICES = 8 };

typedef struct {
    const char *suites; /* comma-separated, like the next three, which may be NULL */
    const char *only;
    const char *algorithms;
    const char *transports;
    const char *baseline; /* a row's name, "fastest", or NULL for each table's first row */
    const char *openmp;   /* a library, or NULL for the one that the program is linked to */
    bool peers;
    bool detail;
    bool csv;
    int threads;
    int rounds;
    int iterations; /* 0 to calibrate */
    double seconds;
    double work; /* microseconds, like skew and imbalance */
    double skew;
    int radices[MOST_RADICES];
    int radix_count;
    int communicators;
    double imbalance;
    int sor_size;
    int mgrid_size[3];
    int fft_size;
    int lu_size;
} bench_options;

typedef enum {
    OPTIONS_RUN,
    OPTIONS_HELP,
    OPTIONS_VERSION,
    OPTIONS_LIST,
    OPTIONS_BAD
} options_verdict;

extern const char bench_usage[];

/* Prints nothing: it runs on every rank, before MPI_Init. */
options_verdict parse_options(int argc, char **argv, bench_options *options,
                              char fault[static 256]);

/* From lockstep_bench.c. NULL past the last. */
const char *suite_name(int index);

/* A list that was not given has everything. */
bool list_has(const char *list, const char *name);

#endif
