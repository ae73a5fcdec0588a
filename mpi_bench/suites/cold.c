/* MPI_Barrier as real programs meet it: after work that has emptied the caches. */
#include "mpi_bench/quantiles.h"
#include "mpi_bench/suites/suites.h"

#include <stdlib.h>

enum { WALKED_BYTES = 4 << 20, STRIDE = 64 };

static void walk(void)
{
    static volatile char walked[WALKED_BYTES];
    for (size_t at = 0; at < WALKED_BYTES; at += STRIDE)
        walked[at]++;
}

/* The median time from the last arrival to the last departure. */
static double time_cold(row *subject, int iterations)
{
    int64_t(*stamps)[2] = job_allocate((size_t)iterations, sizeof *stamps);
    for (int i = 0; i < iterations; i++) {
        walk();
        int64_t arrival = now();
        subject->episode(subject, 0);
        stamps[i][1] = now();
        stamps[i][0] = arrival;
    }
    MPI_Allreduce(MPI_IN_PLACE, stamps, 2 * iterations, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
    double *releases = job_allocate((size_t)iterations, sizeof *releases);
    for (int i = 0; i < iterations; i++)
        releases[i] = (double)(stamps[i][1] - stamps[i][0]);
    double median = quantile(releases, (size_t)iterations, 0.5);
    free(stamps);
    free(releases);
    return median;
}

void run_cold_suite(void)
{
    if (job.nodes > 1)
        job_fail("the cold suite compares the ranks' clocks, so it needs them on one node");
    table rows =
        table_new("cold", "MPI_Barrier after walking 4 MB, from last arrival to last departure", 1);
    rows.time_batch = time_cold;
    add_barriers(&rows);
    walk(); /* or the first row would be calibrated on page faults */
    table_run(&rows);
}
