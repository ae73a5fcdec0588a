/* Each rank's share runs alone, so that it has the caches to itself as on a core of its own. Its
 * numbers are then wrong, but no kernel branches on them. */
#include "mpi_bench/simulation/compute_times.h"

#include "mpi_bench/quantiles.h"
#include "mpi_bench/simulation/machine.h"
#include "mpi_bench/timing.h"

#include <math.h>
#include <stdlib.h>

enum { ROUNDS = 31 };
/* Other work on the machine only ever adds time, so a low quantile is the steadiest. */
#define QUANTILE 0.1

typedef struct {
    double part[ROUNDS];
    double reading[ROUNDS]; /* of the clock, which takes as long as a short part does */
} part_samples;

typedef struct {
    crew base;
    int steps, parts;
    part_samples *samples; /* by part; NULL while they are only counted */
    int round;
    int64_t part_start;
} timing_crew;

static int64_t cpu_time(void)
{
    return read_clock(CLOCK_THREAD_CPUTIME_ID);
}

static void end_part(crew *base)
{
    timing_crew *team = (timing_crew *)base;
    int64_t end = cpu_time();
    int64_t reading = cpu_time() - end;
    if (team->samples) {
        team->samples[team->parts].part[team->round] = (double)(end - team->part_start);
        team->samples[team->parts].reading[team->round] = (double)reading;
    }
    team->parts++;
    team->part_start = cpu_time();
}

static void end_step(crew *base)
{
    ((timing_crew *)base)->steps++;
    end_part(base);
}

static void run_alone(const kernel *application, double *data, timing_crew *team)
{
    application->fill(data);
    team->part_start = cpu_time();
    application->run(data, &team->base);
}

compute_times measure_compute_times(const kernel *application, double *data, int ranks)
{
    timing_crew counter = {.base = {0, ranks, end_part, end_step}};
    run_alone(application, data, &counter);
    size_t parts = (size_t)counter.parts, count = (size_t)ranks * parts;
    part_samples *samples = calloc(count, sizeof *samples);
    double *seconds = calloc(count, sizeof *seconds);
    if (!samples || !seconds)
        machine_fail("out of memory");

    /* The ranks alternate, so that a slow spell of the machine does not look like imbalance. */
    for (int round = 0; round < ROUNDS; round++)
        for (int rank = 0; rank < ranks; rank++)
            run_alone(application, data,
                      &(timing_crew){.base = {rank, ranks, end_part, end_step},
                                     .samples = samples + (size_t)rank * parts,
                                     .round = round});
    for (size_t i = 0; i < count; i++) {
        double reading = quantile(samples[i].reading, ROUNDS, QUANTILE);
        seconds[i] = fmax(0, quantile(samples[i].part, ROUNDS, QUANTILE) - reading) / 1e9;
    }
    free(samples);
    return (compute_times){counter.steps, counter.parts, seconds};
}
