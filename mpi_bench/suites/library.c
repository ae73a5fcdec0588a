/* liblockstep's thread, hybrid and neighbor barriers beside what programs use today. */
#include "mpi_bench/comms.h"
#include "mpi_bench/peers/peers.h"
#include "mpi_bench/peers/std_barrier.h"
#include "mpi_bench/suites/suites.h"

#include <omp.h>
#include <pthread.h>

static void lockstep_episode(row *subject, int thread)
{
    job_require(lockstep_wait(subject->barrier, thread));
}

static void openmp_episode(row *subject, int thread)
{
    (void)subject;
    (void)thread;
#pragma omp barrier
}

static void pthread_episode(row *subject, int thread)
{
    (void)thread;
    pthread_barrier_wait(subject->state);
}

#ifdef HAS_STD_BARRIER
static void std_episode(row *subject, int thread)
{
    (void)thread;
    std_barrier_wait(subject->state);
}

static void delete_std_barrier(row *subject)
{
    std_barrier_delete(subject->state);
    subject->state = NULL;
}

static void add_std_barrier(table *rows)
{
    row *added = table_add(rows, "std::barrier", KIND_PEER, std_episode);
    if (!added)
        return;
    added->state = std_barrier_new(rows->threads);
    added->finish = delete_std_barrier;
}
#endif

static void idiom_episode(row *subject, int thread)
{
#pragma omp barrier
    if (thread == 0)
        MPI_Barrier(subject->comm);
#pragma omp barrier
}

static void allgather_episode(row *subject, int thread)
{
    (void)thread;
    char sent = 0, received[2];
    MPI_Neighbor_allgather(&sent, 1, MPI_CHAR, received, 1, MPI_CHAR, subject->comm);
}

static table table_for_threads(const char *name, const char *title)
{
    omp_set_dynamic(0);
    if (job.options.threads > omp_get_thread_limit())
        job_fail("OpenMP allows only %d threads here", omp_get_thread_limit());
    return table_new(name, title, job.options.threads);
}

static void add_each_algorithm(table *rows, bool across_ranks)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.algorithm = "auto";
    for (int i = 0; options.algorithm; options.algorithm = lockstep_algorithm_name(i++)) {
        if (i > 0 && !list_has(job.options.algorithms, options.algorithm))
            continue;
        row *added = table_add(rows, options.algorithm, KIND_LOCKSTEP, lockstep_episode);
        if (added && across_ranks)
            job_require(
                lockstep_hybrid_create(MPI_COMM_WORLD, rows->threads, &options, &added->barrier));
        else if (added)
            job_require(lockstep_threads_create(rows->threads, &options, &added->barrier));
    }
}

void run_threads_suite(void)
{
    table rows = table_for_threads("threads", "Thread barriers");
    table_add(&rows, "omp", KIND_STOCK, openmp_episode);
    for (int copy = 0; copy < table_copies(&rows); copy++) {
        add_each_algorithm(&rows, false);
#ifdef HAS_STD_BARRIER
        add_std_barrier(&rows);
#endif
#ifdef HAS_CONCURRENCY_KIT
        add_concurrency_kit(&rows);
#endif
    }
    row *posix = table_add(&rows, "pthread", KIND_PEER, pthread_episode);
    if (posix) {
        posix->state = job_allocate(1, sizeof(pthread_barrier_t));
        pthread_barrier_init(posix->state, NULL, (unsigned)rows.threads);
    }
    table_run(&rows);
}

void run_hybrid_suite(void)
{
    table rows = table_for_threads("hybrid", "Threads and ranks");
    row *idiom = table_add(&rows, "omp+MPI_Barrier+omp", KIND_STOCK, idiom_episode);
    idiom->comm = comm_with(MPI_COMM_WORLD, stock_info(NULL));
    for (int copy = 0; copy < table_copies(&rows); copy++)
        add_each_algorithm(&rows, true);
    table_run(&rows);
}

void run_neighbor_suite(void)
{
    table rows = table_new("neighbor", "Neighbors on a line", 1);
    row *allgather = table_add(&rows, "MPI_Neighbor_allgather", KIND_STOCK, allgather_episode);
    MPI_Cart_create(MPI_COMM_WORLD, 1, &job.ranks, (int[]){0}, 0, &allgather->comm);
    for (int copy = 0; copy < table_copies(&rows); copy++) {
        row *ours = table_add(&rows, "auto", KIND_LOCKSTEP, lockstep_episode);
        if (ours)
            job_require(lockstep_neighbor_create(allgather->comm, 1, NULL, &ours->barrier));
    }
    table_run(&rows);
}
