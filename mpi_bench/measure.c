/* Mean latency, back to back, in interleaved rounds. */
#include "mpi_bench/table.h"
#include "mpi_bench/timing.h"

#include <omp.h>
#include <stdlib.h>
#include <string.h>

/* The slowest rank's time per episode. */
static double time_batch(row *subject, int threads, int iterations)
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

/* Serves as the warm-up too. */
static int calibrate(row *subject, int threads, double batch_time)
{
    int iterations = 1;
    double latency;
    while ((latency = time_batch(subject, threads, iterations)) * iterations < batch_time / 2 &&
           iterations < 1 << 24)
        iterations *= 2;
    return job.options.iterations ? job.options.iterations : 1 + (int)(batch_time / (latency + 1));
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
        rows->rows[i]->iterations = calibrate(rows->rows[i], rows->threads, batch_time);

    double *times = job_allocate(count * rounds, sizeof *times);
    for (size_t round = 0; round < rounds; round++) {
        for (size_t turn = 0; turn < count; turn++) {
            /* Alternate directions, so that no row always follows the same one. */
            size_t i = round % 2 ? count - 1 - turn : turn;
            row *subject = rows->rows[i];
            times[i * rounds + round] = time_batch(copy_for_round(subject, (int)round),
                                                   rows->threads, subject->iterations) /
                                        rows->operations;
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
