/* New communicators and windows, of which real programs make hundreds. */
#include "mpi_bench/comms.h"
#include "mpi_bench/control_variables.h"
#include "mpi_bench/suites/suites.h"

#include <stdio.h>

enum { EARLY_CALLS = 20, FENCES = 20 };

static MPI_Info infos[2];
static int barriers_each;

static MPI_Comm new_comm(const row *subject)
{
    MPI_Comm comm;
    MPI_Comm_dup_with_info(MPI_COMM_WORLD, infos[subject->kind == KIND_LOCKSTEP], &comm);
    return comm;
}

static void churn_episode(row *subject, int thread)
{
    (void)thread;
    MPI_Comm comm = new_comm(subject);
    for (int i = 0; i < barriers_each; i++)
        MPI_Barrier(comm);
    MPI_Comm_free(&comm);
}

static double slowest_mean(int64_t elapsed, int calls)
{
    MPI_Allreduce(MPI_IN_PLACE, &elapsed, 1, MPI_INT64_T, MPI_MAX, MPI_COMM_WORLD);
    return (double)elapsed / calls;
}

static double time_early_calls(row *subject, int iterations)
{
    int64_t elapsed = 0;
    for (int i = 0; i < iterations; i++) {
        MPI_Comm comm = new_comm(subject);
        MPI_Barrier(comm);
        elapsed -= now();
        for (int call = 0; call < EARLY_CALLS; call++)
            MPI_Barrier(comm);
        elapsed += now();
        MPI_Comm_free(&comm);
    }
    return slowest_mean(elapsed, iterations * EARLY_CALLS);
}

/* The same barrier lines the ranks up before, and holds them back after, in every row. */
static double time_first_call(row *subject, int iterations)
{
    int64_t elapsed = 0;
    for (int i = 0; i < iterations; i++) {
        MPI_Comm comm = new_comm(subject);
        MPI_Barrier(MPI_COMM_WORLD);
        elapsed -= now();
        MPI_Barrier(comm);
        elapsed += now();
        MPI_Barrier(MPI_COMM_WORLD);
        MPI_Comm_free(&comm);
    }
    return slowest_mean(elapsed, iterations);
}

/* A window's communicator takes no info either, so the component's priority decides. */
static double time_fences(row *subject, int iterations)
{
    int64_t elapsed = 0;
    for (int i = 0, *cell; i < iterations; i++) {
        MPI_Win window;
        int priority = -1;
        if (subject->kind == KIND_STOCK && !swap_variable("coll_barrier_priority", &priority))
            job_fail("cannot set coll_barrier_priority through MPI_T");
        MPI_Win_allocate(sizeof *cell, sizeof *cell, MPI_INFO_NULL, MPI_COMM_WORLD, &cell, &window);
        if (subject->kind == KIND_STOCK)
            swap_variable("coll_barrier_priority", &priority);
        elapsed -= now();
        for (int call = 0; call < FENCES; call++)
            MPI_Win_fence(0, window);
        elapsed += now();
        MPI_Win_free(&window);
    }
    return slowest_mean(elapsed, iterations * FENCES);
}

static void run_pair(const char *name, const char *title, double (*time_batch)(row *, int))
{
    table rows = table_new(name, title, 1);
    rows.time_batch = time_batch;
    add_stock_and_auto(&rows, churn_episode);
    table_run(&rows);
}

void run_communicator_tables(void)
{
    static const int counts[] = {1, 8, 40};
    infos[0] = stock_info(NULL);
    infos[1] = our_info("");
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        char name[16], title[80];
        barriers_each = counts[i];
        snprintf(name, sizeof name, i ? "churn-%d" : "churn", barriers_each);
        snprintf(title, sizeof title, "MPI_Comm_dup + %d x MPI_Barrier + MPI_Comm_free",
                 barriers_each);
        run_pair(name, title, NULL);
    }
    run_pair("setup", "The first barrier of a new duplicate", time_first_call);
    run_pair("early-dup", "Barriers 2 to 21 of a new duplicate", time_early_calls);
    if (served_by_component()) {
        MPI_T_init_thread(MPI_THREAD_SINGLE, &(int){0});
        run_pair("fence", "The first 20 calls of MPI_Win_fence on a new window", time_fences);
        MPI_T_finalize();
    }
    MPI_Info_free(&infos[0]);
    MPI_Info_free(&infos[1]);
}
