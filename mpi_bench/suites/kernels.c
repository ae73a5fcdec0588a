/* Runs each kernel under three barriers in interleaved rounds, and checks every result. */
#include "mpi_bench/comms.h"
#include "mpi_bench/kernels/kernel.h"
#include "mpi_bench/quantiles.h"
#include "mpi_bench/suites/suites.h"
#include "mpi_bench/timing.h"

#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef enum { STOCK, FULL, RELAXED, FORM_COUNT } form;

typedef struct {
    crew base;
    bool two_phase;
    MPI_Comm stock;
    lockstep_barrier *barrier; /* NULL for stock */
    int step;
    int64_t waited;
} timed_crew;

static void do_nothing(crew *team)
{
    (void)team;
}

static void checkpoint(crew *base)
{
    timed_crew *team = (timed_crew *)base;
    if (!team->two_phase)
        return;
    team->waited -= now();
    job_require(lockstep_checkpoint(team->barrier, 0));
    team->waited += now();
}

static void end_step(crew *base)
{
    timed_crew *team = (timed_crew *)base;
    work_for((int64_t)(1e3 * job.options.imbalance * random_fraction(base->self, team->step++)));
    team->waited -= now();
    if (team->barrier) {
        job_require((team->two_phase ? lockstep_decision_point : lockstep_wait)(team->barrier, 0));
    } else {
        /* MPI itself promises no order for plain accesses to a shared window. */
        atomic_thread_fence(memory_order_release);
        MPI_Barrier(team->stock);
        atomic_thread_fence(memory_order_acquire);
    }
    team->waited += now();
}

typedef struct {
    const kernel *application;
    double *shared;
    double *expected;
    MPI_Comm stock;
    lockstep_barrier *barriers[FORM_COUNT];
} trial;

/* Gives the slowest rank's run time and the mean wait, in milliseconds. */
static void run_once(const trial *setup, form chosen, double *run_time, double *wait_time)
{
    timed_crew team = {.base = {job.rank, job.ranks, checkpoint, end_step},
                       .two_phase = chosen == RELAXED && setup->application->two_phase,
                       .stock = setup->stock,
                       .barrier = setup->barriers[chosen]};
    if (job.rank == 0)
        setup->application->fill(setup->shared);
    job_require(lockstep_wait(setup->barriers[FULL], 0));
    int64_t start = now();
    setup->application->run(setup->shared, &team.base);
    *run_time = (double)(now() - start) / 1e6;
    *wait_time = (double)team.waited / 1e6 / job.ranks;
    job_require(lockstep_wait(setup->barriers[FULL], 0));

    int wrong = job.rank == 0 && memcmp((void *)setup->shared, (void *)setup->expected,
                                        setup->application->doubles() * sizeof(double)) != 0;
    MPI_Bcast(&wrong, 1, MPI_INT, 0, MPI_COMM_WORLD);
    if (wrong)
        job_fail("%s differs from its serial run", setup->application->name);
    MPI_Allreduce(MPI_IN_PLACE, run_time, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    MPI_Allreduce(MPI_IN_PLACE, wait_time, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
}

static void compare_forms(const trial *setup)
{
    enum { RUN, WAIT, SPEEDUP, WAIT_RATIO, FIGURES };
    size_t rounds = (size_t)job.options.rounds;
    double(*values)[FIGURES][rounds] = job_allocate(FORM_COUNT, sizeof *values);
    for (size_t round = 0; round < rounds; round++) {
        for (form chosen = STOCK; chosen < FORM_COUNT; chosen++) {
            run_once(setup, chosen, &values[chosen][RUN][round], &values[chosen][WAIT][round]);
            values[chosen][SPEEDUP][round] = values[STOCK][RUN][round] / values[chosen][RUN][round];
            values[chosen][WAIT_RATIO][round] =
                values[chosen][WAIT][round] / values[STOCK][WAIT][round];
        }
    }
    const kernel *application = setup->application;
    const char *names[] = {"stock", "full", application->two_phase ? "two-phase" : "neighbor"};
    for (form chosen = STOCK; job.rank == 0 && chosen < FORM_COUNT; chosen++)
        printf(job.options.csv ? "%s,%s,%.3f,%.3f,%.1f,%.1f,%s,%s\n"
                               : "%-7s %-10s %9.3f %9.3f %7.1f%% %12.1f%%  %-6s %s\n",
               application->name, names[chosen], quantile(values[chosen][RUN], rounds, 0.5),
               quantile(values[chosen][WAIT], rounds, 0.5),
               100 * (quantile(values[chosen][SPEEDUP], rounds, 0.5) - 1),
               100 * (1 - quantile(values[chosen][WAIT_RATIO], rounds, 0.5)), "exact",
               chosen == RELAXED ? application->published : "");
    free(values);
}

static void run_kernel(const kernel *application)
{
    if (job.ranks > application->most_ranks())
        job_fail("%s has work for only %d ranks at this size", application->name,
                 application->most_ranks());
    MPI_Win window;
    trial setup = {.application = application,
                   .shared = job_share(application->doubles() * sizeof(double), &window),
                   .stock = comm_with(MPI_COMM_WORLD, stock_info(NULL))};
    if (job.rank == 0) {
        setup.expected = job_allocate(application->doubles(), sizeof(double));
        application->fill(setup.expected);
        application->run(setup.expected, &(crew){0, 1, do_nothing, do_nothing});
    }
    MPI_Comm line;
    MPI_Cart_create(MPI_COMM_WORLD, 1, &job.ranks, (int[]){0}, 0, &line);
    job_require(lockstep_hybrid_create(line, 1, NULL, &setup.barriers[FULL]));
    job_require((application->two_phase ? lockstep_hybrid_create : lockstep_neighbor_create)(
        line, 1, NULL, &setup.barriers[RELAXED]));

    compare_forms(&setup);

    job_require(lockstep_free(&setup.barriers[FULL]));
    job_require(lockstep_free(&setup.barriers[RELAXED]));
    MPI_Comm_free(&line);
    MPI_Comm_free(&setup.stock);
    MPI_Win_free(&window);
    free(setup.expected);
}

void run_kernels_suite(void)
{
    if (job.nodes > 1)
        job_fail("the kernels share their data, so all ranks must be on one node");
    if (job.rank == 0 && job.options.csv) {
        puts("kernel,barrier,run_ms,wait_ms,faster_percent,less_waiting_percent,result,published");
    } else if (job.rank == 0) {
        print_heading("Application kernels", 1);
        printf("%-7s %-10s %9s %9s %8s %13s  %-6s %s\n", "kernel", "barrier", "run ms", "wait ms",
               "faster", "less waiting", "result", "published");
    }
    const kernel *kernels[] = {&sor_kernel, &mgrid_kernel, &fft_kernel, &lu_kernel};
    for (size_t i = 0; i < sizeof kernels / sizeof(kernel *); i++)
        if (only_allows(kernels[i]->name))
            run_kernel(kernels[i]);
}
