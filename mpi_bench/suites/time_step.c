/* liblockstep's serial section and reduction beside what hybrid programs write with OpenMP. */
#include "mpi_bench/comms.h"
#include "mpi_bench/suites/suites.h"

#include <math.h>
#include <omp.h>

/* Both serial sections are empty, so that the rows show the cost of the meeting alone. */
static void openmp_serial(row *subject, int thread)
{
    (void)subject;
#pragma omp barrier
    if (thread == 0)
        __asm__ volatile("" ::: "memory");
#pragma omp barrier
}

static void lockstep_serial(row *subject, int thread)
{
    job_require(lockstep_serial_begin(subject->barrier, thread));
    job_require(lockstep_serial_end(subject->barrier, thread));
}

static void lockstep_plain(row *subject, int thread)
{
    job_require(lockstep_wait(subject->barrier, thread));
}

/* Both reductions find the smallest of the threads' time steps, which is thread 0's. */
static double step_of(int thread)
{
    return 1.0 + thread;
}

static void require_smallest(double step)
{
    if (step != step_of(0))
        MPI_Abort(MPI_COMM_WORLD, 1);
}

/* With a variable for each of the two results, this needs no third barrier to reset them. */
static void openmp_reduction(row *subject, int thread)
{
    static double of_rank = INFINITY, of_job;
    int threads = omp_get_num_threads();
#pragma omp for schedule(static) reduction(min : of_rank)
    for (int i = 0; i < threads; i++)
        of_rank = step_of(thread) < of_rank ? step_of(thread) : of_rank;
    if (thread == 0) {
        MPI_Allreduce(&of_rank, &of_job, 1, MPI_DOUBLE, MPI_MIN, subject->comm);
        of_rank = INFINITY;
    }
#pragma omp barrier
    require_smallest(of_job);
}

static void lockstep_reduction(row *subject, int thread)
{
    double step = step_of(thread);
    job_require(
        lockstep_allreduce(subject->barrier, thread, &step, 1, LOCKSTEP_DOUBLE, LOCKSTEP_MIN));
    require_smallest(step);
}

static void add_hybrid(table *rows, const char *name, row_kind kind, void (*episode)(row *, int))
{
    for (int copy = 0; copy < table_copies(rows); copy++) {
        row *added = table_add(rows, name, kind, episode);
        if (added)
            job_require(
                lockstep_hybrid_create(MPI_COMM_WORLD, rows->threads, NULL, &added->barrier));
    }
}

void run_time_step_suite(void)
{
    omp_set_dynamic(0);
    if (job.options.threads > omp_get_thread_limit())
        job_fail("OpenMP allows only %d threads here", omp_get_thread_limit());

    table serial = table_new("serial", "A serial section", job.options.threads);
    table_add(&serial, "omp+master+omp", KIND_STOCK, openmp_serial);
    add_hybrid(&serial, "lockstep_serial", KIND_LOCKSTEP, lockstep_serial);
    /* The pair is meant to cost about one barrier. With more ranks that would span them too. */
    if (job.ranks == 1)
        add_hybrid(&serial, "lockstep_wait", KIND_LIMIT, lockstep_plain);
    table_run(&serial);

    table reduction = table_new("allreduce", "The minimum of one double", job.options.threads);
    row *idiom = table_add(&reduction, "omp+MPI_Allreduce+omp", KIND_STOCK, openmp_reduction);
    idiom->comm = comm_with(MPI_COMM_WORLD, stock_info(NULL));
    add_hybrid(&reduction, "lockstep_allreduce", KIND_LOCKSTEP, lockstep_reduction);
    table_run(&reduction);
}
