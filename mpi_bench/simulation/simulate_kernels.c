/* Runs one kernel through liblockstep on the cores of one simulated node, and checks its result.
 * The arguments are the kernel's name and percentages of imbalance. For each percentage and barrier
 * it prints a line: percentage, barrier, steps, and microseconds of run time and of waiting. */
#include "mpi_bench/simulation/cache_lines.h"
#include "mpi_bench/simulation/compute_times.h"
#include "mpi_bench/simulation/machine.h"
#include "mpi_bench/timing.h"

#include <lockstep.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* With this, the full barrier of two ranks takes what was measured between distant cores. */
#define TRANSFER_TIME 120e-9
#define POLL_TIME 50e-9

/* A kernel with fewer steps is repeated, so that no single draw of the imbalance decides. */
enum { FEWEST_STEPS = 250 };

typedef enum { STOCK, FULL, RELAXED, FORM_COUNT } form;

/* The sizes in the papers. */
bench_job job = {
    .options = {.sor_size = 100, .mgrid_size = {8, 8, 120}, .fft_size = 65536, .lu_size = 256}};

/* Rank 0 sets these for all. */
static const kernel *application;
static double *data, *expected;
static compute_times measured;

typedef struct {
    crew base;
    lockstep_barrier *barrier; /* NULL for stock */
    bool two_phase;
    double imbalance;
    int step, part;
    double computed;
} simulated_crew;

static size_t one_double(void)
{
    return 1;
}

static int any_ranks(void)
{
    return MOST_SIMULATED_CORES;
}

static void fill_empty(double *value)
{
    *value = 0;
}

static void run_empty(__attribute__((unused)) double *value, crew *team)
{
    for (int step = 0; step < FEWEST_STEPS; step++)
        team->end_step(team);
}

/* Barriers alone, to set the model beside measured latencies. */
static const kernel empty_kernel = {"empty",   false,      "",       one_double,
                                    any_ranks, fill_empty, run_empty};

static void do_nothing(crew *team)
{
    (void)team;
}

static void prepare(const char *name, int ranks)
{
    const kernel *kernels[] = {&sor_kernel, &mgrid_kernel, &fft_kernel, &lu_kernel, &empty_kernel};
    for (size_t i = 0; i < sizeof kernels / sizeof(kernel *); i++)
        if (strcmp(name, kernels[i]->name) == 0)
            application = kernels[i];
    if (!application)
        machine_fail("the kernel must be sor, mgrid, fft, lu or empty");
    if (ranks < 2 || ranks > MOST_SIMULATED_CORES || ranks > application->most_ranks())
        machine_fail("the number of cores must be from 2 to 64, or to 30 for mgrid");
    data = calloc(application->doubles(), sizeof(double));
    expected = calloc(application->doubles(), sizeof(double));
    if (!data || !expected)
        machine_fail("out of memory");
    application->fill(expected);
    application->run(expected, &(crew){0, 1, do_nothing, do_nothing});
    measured = measure_compute_times(application, data, ranks);
    machine_poll_time = POLL_TIME;
    cache_lines_enable(TRANSFER_TIME);
}

/* The kernel's code has just run in no simulated time. This lets its measured time pass. */
static void end_part(simulated_crew *team)
{
    int self = team->base.self;
    double seconds = measured.seconds[self * measured.parts + team->part++] *
                     (1 + team->imbalance * random_fraction(self, team->step));
    team->computed += seconds;
    machine_sleep_until(MPI_Wtime() + seconds);
}

static void checkpoint(crew *base)
{
    simulated_crew *team = (simulated_crew *)base;
    end_part(team);
    if (team->two_phase)
        machine_require(lockstep_checkpoint(team->barrier, 0));
}

static void end_step(crew *base)
{
    simulated_crew *team = (simulated_crew *)base;
    end_part(team);
    team->step++;
    if (!team->barrier)
        MPI_Barrier(MPI_COMM_WORLD);
    else if (team->two_phase)
        machine_require(lockstep_decision_point(team->barrier, 0));
    else
        machine_require(lockstep_wait(team->barrier, 0));
}

static double over_ranks(double value, MPI_Op operation)
{
    double result;
    MPI_Allreduce(&value, &result, 1, MPI_DOUBLE, operation, MPI_COMM_WORLD);
    return result;
}

/* Returns the time from a common start until the last rank is done. */
static double run_once(simulated_crew *team)
{
    const double time_to_agree = 1e-3;
    if (team->base.self == 0)
        application->fill(data);
    double start = over_ranks(MPI_Wtime(), MPI_MAX) + time_to_agree;
    long transfers = cache_lines_transfers();
    machine_sleep_until(start);
    team->part = 0;
    application->run(data, &team->base);
    double end = over_ranks(MPI_Wtime(), MPI_MAX);
    if (team->base.self == 0 &&
        memcmp((void *)data, (void *)expected, application->doubles() * sizeof(double)) != 0)
        machine_fail("the result differs from the serial run");
    if (team->barrier && cache_lines_transfers() == transfers)
        machine_fail("the library used no shared memory that the model can see");
    return end - start;
}

static void compare_forms(lockstep_barrier *const barriers[], const char *percent, crew base)
{
    char *rest;
    double imbalance = strtod(percent, &rest) / 100;
    if (rest == percent || *rest || !(imbalance >= 0 && imbalance <= 100))
        machine_fail("an imbalance must be a percentage from 0 to 10000");
    const char *names[] = {"stock", "full", application->two_phase ? "two-phase" : "neighbor"};
    int runs = (FEWEST_STEPS + measured.steps - 1) / measured.steps;
    for (form chosen = STOCK; chosen < FORM_COUNT; chosen++) {
        simulated_crew team = {.base = base,
                               .barrier = barriers[chosen],
                               .two_phase = chosen == RELAXED && application->two_phase,
                               .imbalance = imbalance};
        double elapsed = 0;
        for (int run = 0; run < runs; run++)
            elapsed += run_once(&team);
        double waited = elapsed - over_ranks(team.computed, MPI_SUM) / base.size;
        if (base.self == 0)
            printf("%s %s %d %.3f %.3f\n", percent, names[chosen], measured.steps,
                   1e6 * elapsed / runs, 1e6 * waited / runs);
    }
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    crew base = {.checkpoint = checkpoint, .end_step = end_step};
    MPI_Comm_rank(MPI_COMM_WORLD, &base.self);
    MPI_Comm_size(MPI_COMM_WORLD, &base.size);
    if (base.self == 0)
        prepare(argc > 1 ? argv[1] : "", base.size);
    MPI_Barrier(MPI_COMM_WORLD);

    MPI_Comm line;
    MPI_Cart_create(MPI_COMM_WORLD, 1, &base.size, (int[]){0}, 0, &line);
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.wait = "spin";
    lockstep_barrier *barriers[FORM_COUNT] = {NULL};
    machine_require(lockstep_hybrid_create(line, 1, &options, &barriers[FULL]));
    machine_require((application->two_phase ? lockstep_hybrid_create : lockstep_neighbor_create)(
        line, 1, &options, &barriers[RELAXED]));
    machine_expect_shared_memory(true);

    for (int i = 2; i < argc; i++)
        compare_forms(barriers, argv[i], base);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
