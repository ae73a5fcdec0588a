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

/* Open MPI's shared-memory transport packs two small messages into each cache line of a ring, one
 * ring per direction. Its barrier on two ranks takes about 17% longer while the two rings are half
 * a line apart, and any message that goes only one way changes whether they are. Setting up the
 * rows sends such messages. So this times the first row both ways, and keeps the faster one. */
static void align_message_rings(const table *rows)
{
    enum { TRIALS = 7 };
    row *first = rows->rows[0];
    if (job.ranks != 2 || job.nodes != 1 || first->comm == MPI_COMM_NULL)
        return;
    int faster_as_it_is = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        double times[2];
        for (int shifted = 0; shifted < 2; shifted++) {
            times[shifted] = time_batch(rows, first, 1 + first->iterations / 8);
            MPI_Bcast(&(char){0}, 1, MPI_CHAR, 0, MPI_COMM_WORLD);
        }
        faster_as_it_is += times[0] <= times[1];
    }
    if (faster_as_it_is <= TRIALS / 2)
        MPI_Bcast(&(char){0}, 1, MPI_CHAR, 0, MPI_COMM_WORLD);
}

static size_t find_baseline(const table *rows, const double *times, size_t rounds)
{
    size_t best = 0;
    for (size_t i = 0; i < (size_t)rows->count; i++) {
        if (is_named_baseline(rows->rows[i]->name))
            return i;
        if (is_named_baseline("fastest") && rows->rows[i]->kind == KIND_PEER &&
            paired_ratio(times + best * rounds, times + i * rounds, rounds).median > 1)
            best = i;
    }
    return best;
}

static void move_to_front(table *rows, size_t index)
{
    row *moved = rows->rows[index];
    for (; index > 0; index--)
        rows->rows[index] = rows->rows[index - 1];
    rows->rows[0] = moved;
}

void measure_latency(table *rows)
{
    size_t rounds = (size_t)job.options.rounds, count = (size_t)rows->count;
    double batch_time = job.options.seconds * 1e9 / (double)(rounds * count);
    for (size_t i = 0; i < count; i++)
        rows->rows[i]->iterations = calibrate(rows, rows->rows[i], batch_time);
    align_message_rings(rows);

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
    size_t baseline = find_baseline(rows, times, rounds);
    const double *auto_times = NULL;
    for (size_t i = 0; i < count; i++)
        if (strcmp(rows->rows[i]->name, "auto") == 0)
            auto_times = times + i * rounds;
    for (size_t i = 0; i < count; i++) {
        row_figures *figures = &rows->rows[i]->figures;
        figures->speedup = paired_ratio(times + baseline * rounds, times + i * rounds, rounds);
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
    move_to_front(rows, baseline);
}
