/* What a program could lose to the component: time to create and drop communicators, and the
 * speed of traffic to a rank that waits in the barrier. */
#include "mpi_bench/comms.h"
#include "mpi_bench/suites/suites.h"

#include <stdio.h>

enum { TRANSFERS = 32 };

static MPI_Win window;

static void ssend_episode(row *subject, int thread)
{
    (void)thread;
    int target = job.ranks - 1;
    MPI_Request receives[TRANSFERS];
    for (int i = 0; i < TRANSFERS && job.rank == target; i++)
        MPI_Irecv(NULL, 0, MPI_BYTE, 0, 0, subject->comm, &receives[i]);
    for (int i = 0; i < TRANSFERS && job.rank == 0; i++)
        MPI_Ssend(NULL, 0, MPI_BYTE, target, 0, subject->comm);
    MPI_Barrier(subject->comm);
    for (int i = 0; i < TRANSFERS && job.rank == target; i++)
        MPI_Wait(&receives[i], MPI_STATUS_IGNORE);
}

static void rma_episode(row *subject, int thread)
{
    (void)thread;
    int target = job.ranks - 1;
    for (int i = 0; i < TRANSFERS && job.rank == 0; i++) {
        MPI_Win_lock(MPI_LOCK_EXCLUSIVE, target, 0, window);
        MPI_Accumulate(&i, 1, MPI_INT, target, 0, 1, MPI_INT, MPI_REPLACE, window);
        MPI_Win_unlock(target, window);
    }
    MPI_Barrier(subject->comm);
}

static void run_cost(const char *name, const char *title, void (*episode)(row *, int),
                     int operations)
{
    table rows = table_new(name, title, 1);
    rows.operations = operations;
    add_stock_and_auto(&rows, episode);
    table_run(&rows);
}

void run_costs_suite(void)
{
    run_communicator_tables();
    run_cost("ssend", "MPI_Ssend to a rank in the barrier", ssend_episode, TRANSFERS);

    static int exposed;
    MPI_Comm comm = comm_with(MPI_COMM_WORLD, stock_info(NULL));
    MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
    if (MPI_Win_create(&exposed, sizeof exposed, 1, MPI_INFO_NULL, comm, &window) == MPI_SUCCESS) {
        run_cost("rma", "Lock, accumulate, unlock on a rank in the barrier", rma_episode,
                 TRANSFERS);
        MPI_Win_free(&window);
    } else if (job.rank == 0) {
        fputs("lockstep-bench: no RMA table, because this MPI cannot create a window here\n",
              stderr);
    }
    MPI_Comm_free(&comm);
}
