/* Single episodes: their percentiles back to back, and what follows skewed arrivals. */
#include "mpi_bench/detail.h"

#include "mpi_bench/quantiles.h"
#include "mpi_bench/timing.h"

#include <omp.h>
#include <stdlib.h>

enum { MOST_EPISODES = 1000, DETAIL_ROUNDS = 11 };

typedef struct {
    double *durations;
    double *releases;
    double *exit_spreads;
    size_t count;
    double cpu_wait;
} samples;

/* Per episode, over the threads and then the ranks; all are reduced by maximum. */
typedef struct {
    int64_t duration;
    int64_t last_arrival;
    int64_t last_departure;
    int64_t negated_first_departure;
} extremes;

enum { EXTREMES_FIELDS = sizeof(extremes) / sizeof(int64_t) };

static void raise_to(int64_t *extreme, int64_t value)
{
    if (value > *extreme)
        *extreme = value;
}

/* Returns the CPU time that this rank's threads spent beyond their injected work. */
static double stamp_episodes(row *subject, int threads, int count, bool skewed, extremes *stamps)
{
    double cpu_wait = 0;
    for (int i = 0; i < count; i++)
        stamps[i] = (extremes){.negated_first_departure = INT64_MIN};
#pragma omp parallel num_threads(threads) reduction(+ : cpu_wait)
    {
        int thread = omp_get_thread_num();
        int64_t(*times)[2] = job_allocate((size_t)count, sizeof *times);
        subject->episode(subject, thread);
        subject->episode(subject, thread);
        int64_t cpu = -read_clock(CLOCK_THREAD_CPUTIME_ID);
        for (int i = 0; i < count; i++) {
            if (skewed) {
                double skew = job.options.skew * random_fraction(job.rank * threads + thread, i);
                int64_t work = (int64_t)(1e3 * (job.options.work + skew));
                work_for(work);
                cpu -= work;
            }
            times[i][0] = now();
            subject->episode(subject, thread);
            times[i][1] = now();
        }
        cpu += read_clock(CLOCK_THREAD_CPUTIME_ID);
        cpu_wait += cpu > 0 ? (double)cpu : 0;
        subject->episode(subject, thread);
#pragma omp critical
        for (int i = 0; i < count; i++) {
            raise_to(&stamps[i].duration, times[i][1] - times[i][0]);
            raise_to(&stamps[i].last_arrival, times[i][0]);
            raise_to(&stamps[i].last_departure, times[i][1]);
            raise_to(&stamps[i].negated_first_departure, -times[i][1]);
        }
        free(times);
    }
    return cpu_wait;
}

static void reduce(extremes *stamps, int count, MPI_Comm comm)
{
    MPI_Allreduce(MPI_IN_PLACE, stamps, count * EXTREMES_FIELDS, MPI_INT64_T, MPI_MAX, comm);
}

static void sample_round(row *subject, int threads, int count, lockstep_barrier *clocks,
                         samples *taken)
{
    extremes *stamps = job_allocate((size_t)count, sizeof *stamps);
    stamp_episodes(subject, threads, count, false, stamps);
    reduce(stamps, count, MPI_COMM_WORLD);
    for (int i = 0; i < count; i++)
        taken->durations[taken->count + (size_t)i] = (double)stamps[i].duration;

    clock_reading before = compare_clocks(clocks);
    double cpu_wait = stamp_episodes(subject, threads, count, true, stamps);
    clock_reading after = compare_clocks(clocks);
    MPI_Allreduce(MPI_IN_PLACE, &cpu_wait, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    taken->cpu_wait += cpu_wait / job.ranks / threads;

    for (int i = 0; i < count; i++) {
        extremes *stamp = &stamps[i];
        stamp->last_arrival = on_common_clock(before, after, stamp->last_arrival);
        stamp->last_departure = on_common_clock(before, after, stamp->last_departure);
        stamp->negated_first_departure =
            -on_common_clock(before, after, -stamp->negated_first_departure);
    }
    /* The spread of exits is that of the widest node. */
    reduce(stamps, count, job.node);
    for (int i = 0; i < count; i++)
        stamps[i].duration = stamps[i].last_departure + stamps[i].negated_first_departure;
    reduce(stamps, count, MPI_COMM_WORLD);
    for (int i = 0; i < count; i++, taken->count++) {
        taken->releases[taken->count] = (double)(stamps[i].last_departure - stamps[i].last_arrival);
        taken->exit_spreads[taken->count] = (double)stamps[i].duration;
    }
    free(stamps);
}

static int episodes_within_budget(const table *rows, const row *subject)
{
    double budget = job.options.seconds * 1e9 / (DETAIL_ROUNDS * rows->count);
    double each = 2 * subject->figures.latency * rows->operations +
                  1e3 * (job.options.work + job.options.skew);
    return budget / each < MOST_EPISODES - 2 ? 2 + (int)(budget / each) : MOST_EPISODES;
}

void measure_detail(table *rows)
{
    const size_t most = (size_t)DETAIL_ROUNDS * MOST_EPISODES;
    samples taken[MOST_ROWS] = {0};
    for (int i = 0; i < rows->count; i++) {
        double *values = job_allocate(3 * most, sizeof *values);
        taken[i] = (samples){values, values + most, values + 2 * most, 0, 0};
    }
    lockstep_barrier *clocks;
    job_require(lockstep_hybrid_create(MPI_COMM_WORLD, 1, NULL, &clocks));
    for (int round = 0; round < DETAIL_ROUNDS; round++) {
        for (int i = 0; i < rows->count; i++) {
            row *subject = rows->rows[i];
            sample_round(copy_for_round(subject, round), rows->threads,
                         episodes_within_budget(rows, subject), clocks, &taken[i]);
        }
    }
    job_require(lockstep_free(&clocks));
    for (int i = 0; i < rows->count; i++) {
        row_figures *figures = &rows->rows[i]->figures;
        figures->p50 = quantile(taken[i].durations, taken[i].count, 0.5) / rows->operations;
        figures->p99 = quantile(taken[i].durations, taken[i].count, 0.99) / rows->operations;
        figures->release = quantile(taken[i].releases, taken[i].count, 0.5);
        figures->exit_spread = quantile(taken[i].exit_spreads, taken[i].count, 0.5);
        figures->cpu_wait = taken[i].cpu_wait / (double)taken[i].count;
        free(taken[i].durations);
    }
}
