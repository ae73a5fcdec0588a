/* How far apart the ranks leave a barrier at which they arrived apart. */
#include "mpi_bench/comms.h"
#include "mpi_bench/quantiles.h"
#include "mpi_bench/suites/suites.h"

#include <stdio.h>
#include <stdlib.h>

enum { STOCK, PLAIN, ALIGNED, CONTENDERS };
enum { EPISODES_PER_ROUND = 100, WARM_UP = 10 };

static const char *const names[] = {"MPI_Barrier", "lockstep_wait", "lockstep_wait_aligned"};

/* Of one episode, on rank 0's clock. All are reduced by maximum. */
typedef struct {
    int64_t last_arrival;
    int64_t last_departure;
    int64_t negated_first_departure;
    int64_t missed;
} extremes;

typedef struct {
    MPI_Comm stock;
    lockstep_barrier *barrier;
    /* Not the barrier that is timed, which would hide the error of its own clock matching. */
    lockstep_barrier *clocks;
    int episodes;
} setting;

typedef struct {
    double *spreads;
    double *releases;
    size_t count;
    size_t on_time;
} samples;

static int pass(const setting *with, int contender)
{
    int on_time = 1;
    if (contender == STOCK)
        MPI_Barrier(with->stock);
    else if (contender == PLAIN)
        job_require(lockstep_wait(with->barrier, 0));
    else
        job_require(lockstep_wait_aligned(with->barrier, 0, &on_time));
    return on_time;
}

static void sample_round(const setting *with, int contender, samples *taken)
{
    extremes *stamps = job_allocate((size_t)with->episodes, sizeof *stamps);
    clock_reading before = compare_clocks(with->clocks);
    for (int i = 0; i < WARM_UP; i++)
        pass(with, contender);
    for (int i = 0; i < with->episodes; i++) {
        double skew = job.options.skew * random_fraction(job.rank, (int)taken->count + i);
        work_for((int64_t)(1e3 * (job.options.work + skew)));
        int64_t arrival = now();
        int on_time = pass(with, contender);
        stamps[i] = (extremes){arrival, now(), 0, !on_time};
    }
    clock_reading after = compare_clocks(with->clocks);
    for (int i = 0; i < with->episodes; i++) {
        stamps[i].last_arrival = on_common_clock(before, after, stamps[i].last_arrival);
        stamps[i].last_departure = on_common_clock(before, after, stamps[i].last_departure);
        stamps[i].negated_first_departure = -stamps[i].last_departure;
    }
    MPI_Allreduce(MPI_IN_PLACE, stamps, with->episodes * (int)(sizeof *stamps / sizeof(int64_t)),
                  MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
    for (int i = 0; i < with->episodes; i++, taken->count++) {
        const extremes *stamp = &stamps[i];
        taken->spreads[taken->count] =
            (double)(stamp->last_departure + stamp->negated_first_departure);
        taken->releases[taken->count] = (double)(stamp->last_departure - stamp->last_arrival);
        taken->on_time += !stamp->missed;
    }
    free(stamps);
}

static void print_samples(samples *taken)
{
    if (job.options.csv) {
        puts("barrier,ranks,nodes,episodes,spread_ns,spread_p95_ns,spread_over_stock,release_ns,"
             "on_time_percent");
    } else {
        print_heading("Exits after skewed arrivals", 1);
        printf("%-22s %10s %10s %11s %11s %10s\n", "barrier", "spread ns", "p95", "over stock",
               "release ns", "on time %");
    }
    double stock = quantile(taken[STOCK].spreads, taken[STOCK].count, 0.5);
    for (int contender = 0; contender < CONTENDERS; contender++) {
        samples *own = &taken[contender];
        double spread = quantile(own->spreads, own->count, 0.5);
        char on_time[16] = "";
        if (contender == ALIGNED)
            snprintf(on_time, sizeof on_time, "%.1f",
                     100 * (double)own->on_time / (double)own->count);
        if (job.options.csv)
            printf("%s,%d,%d,%zu,", names[contender], job.ranks, job.nodes, own->count);
        else
            printf("%-22s ", names[contender]);
        printf(job.options.csv ? "%.0f,%.0f,%.3f,%.0f,%s\n" : "%10.0f %10.0f %11.3f %11.0f %10s\n",
               spread, quantile(own->spreads, own->count, 0.95), stock > 0 ? spread / stock : 1,
               quantile(own->releases, own->count, 0.5), on_time);
    }
    fflush(stdout);
}

void run_aligned_suite(void)
{
    setting with = {.stock = comm_with(MPI_COMM_WORLD, stock_info(NULL)),
                    .episodes =
                        job.options.iterations ? job.options.iterations : EPISODES_PER_ROUND};
    job_require(lockstep_hybrid_create(MPI_COMM_WORLD, 1, NULL, &with.barrier));
    job_require(lockstep_hybrid_create(MPI_COMM_WORLD, 1, NULL, &with.clocks));
    size_t most = (size_t)job.options.rounds * (size_t)with.episodes;
    samples taken[CONTENDERS];
    for (int contender = 0; contender < CONTENDERS; contender++) {
        double *values = job_allocate(2 * most, sizeof *values);
        taken[contender] = (samples){values, values + most, 0, 0};
    }
    for (int round = 0; round < job.options.rounds; round++)
        for (int contender = 0; contender < CONTENDERS; contender++)
            sample_round(&with, contender, &taken[contender]);
    if (job.rank == 0)
        print_samples(taken);
    for (int contender = 0; contender < CONTENDERS; contender++)
        free(taken[contender].spreads);
    job_require(lockstep_free(&with.clocks));
    job_require(lockstep_free(&with.barrier));
    MPI_Comm_free(&with.stock);
}
