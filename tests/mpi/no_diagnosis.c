/* What is left of the library's timeout in a build without the diagnosis. */
#include "tests/mpi/support.h"

#include <lockstep.h>

/* Rank 1 is late. Shared memory shows that, but over messages it would take a search. */
static void library(void)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = 0.05;
    for (options.messages_only = 0; options.messages_only <= 1; options.messages_only++) {
        lockstep_barrier *barrier;
        REQUIRE(lockstep_hybrid_create(MPI_COMM_WORLD, 1, &options, &barrier) == 0);
        if (world_rank == 0) {
            lockstep_participant missing;
            int count;
            REQUIRE(lockstep_wait(barrier, 0) == LOCKSTEP_ERR_TIMEOUT);
            int error = lockstep_missing(barrier, 0, &missing, 1, &count);
            REQUIRE(options.messages_only ? error == LOCKSTEP_ERR_NO_DIAGNOSIS
                                          : error == 0 && count == 1 && missing.rank == 1);
        }
        meet(MPI_COMM_WORLD);
        int error;
        while ((error = lockstep_wait(barrier, 0)) == LOCKSTEP_ERR_TIMEOUT)
            continue;
        REQUIRE(error == 0 && lockstep_free(&barrier) == 0);
    }
}

/* The argument is the communicator's keys. */
static void barrier(void)
{
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, arguments[0]);
    REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
    require_plan(comm, "ranks=");
    MPI_Comm_free(&comm);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"library", library, 0}, {"barrier", barrier, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
