/* Mean latency, back to back, in interleaved rounds. */
#include "mpi_bench/measure.h"

#include "mpi_bench/quantiles.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

/* The slowest rank's time per episode. */
static double time_episodes(row *subject, int threads, int iterations)
{
    double elapsed = 0;
#pragma omp parallel num_threads(threads)
    {
        int thread = omp_get_thread_num();
        for (int i = 0; i < 2 + iterations / 16; i++)
            subject->episode(subject, thread);
        int64_t start = now();
        for (int i = 0; i < iterations; i++)
            subject->episode(subject, thread);
        if (thread == 0)
            elapsed = (double)(now() - start);
        /* Nobody goes on to spin in another call before all have read the clock. */
        subject->episode(subject, thread);
    }
    MPI_Allreduce(MPI_IN_PLACE, &elapsed, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    return elapsed / iterations;
}

static double time_batch(const table *rows, row *subject, int iterations)
{
    return rows->time_batch ? rows->time_batch(subject, iterations)
                            : time_episodes(subject, rows->threads, iterations) / rows->operations;
}

/* Serves as the warm-up too. */
static int calibrate(const table *rows, row *subject, double batch_time)
{
    int iterations = 1;
    double each;
    for (;; iterations *= 2) {
        int64_t start = now();
        each = time_batch(rows, subject, iterations) * rows->operations;
        if (rows->time_batch) {
            each = (double)(now() - start) / iterations;
            MPI_Allreduce(MPI_IN_PLACE, &each, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
        }
        if (each * iterations >= batch_time / 2 || iterations >= 1 << 24)
            break;
    }
    return job.options.iterations ? job.options.iterations : 1 + (int)(batch_time / (each + 1));
}

/* Pairs the rounds, so that a slow spell of the machine cancels. */
static estimate paired_ratio(const double *reference, const double *times, size_t rounds)
{
    double *ratios = job_allocate(rounds, sizeof *ratios);
    for (size_t round = 0; round < rounds; round++)
        ratios[round] = reference[round] / times[round];
    estimate ratio = estimate_median(ratios, rounds);
    free(ratios);
    return ratio;
}

void measure_latency(table *rows)
{
    size_t rounds = (size_t)job.options.rounds, count = (size_t)rows->count;
    double batch_time = job.options.seconds * 1e9 / (double)(rounds * count);
    for (size_t i = 0; i < count; i++)
        rows->rows[i]->iterations = calibrate(rows, rows->rows[i], batch_time);

    double *times = job_allocate(count * rounds, sizeof *times);
    for (size_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < count; turn++) {
            /* Alternate directions, so that no row always follows the same one. */
            size_t i = round % 2 ? count - 1 - turn : turn;
            row *subject = rows->rows[i];
            times[i * rounds + round] =
                time_batch(rows, copy_for_round(subject, (int)round), subject->iterations);
        }
    }
    const double *auto_times = NULL;
    for (size_t i = 0; i < count; i++)
        if (strcmp(rows->rows[i]->name, "auto") == 0)
            auto_times = times + i * rounds;
    for (size_t i = 0; i < count; i++) {
        row_figures *figures = &rows->rows[i]->figures;
        figures->speedup = paired_ratio(times, times + i * rounds, rounds);
        if (auto_times)
            figures->over_auto = paired_ratio(auto_times, times + i * rounds, rounds);
    }
    /* Last, because sorting the times undoes their pairing. */
    for (size_t i = 0; i < count; i++) {
        row_figures *figures = &rows->rows[i]->figures;
        figures->latency = quantile(times + i * rounds, rounds, 0.5);
        figures->low = quantile(times + i * rounds, rounds, 0.25);
        figures->high = quantile(times + i * rounds, rounds, 0.75);
    }
    free(times);
}
