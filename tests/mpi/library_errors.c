/* liblockstep's errors and timeouts across ranks. */
#include "tests/mpi/support.h"

#include <lockstep.h>

#include <stdlib.h>

static int hybrid_error(MPI_Comm comm, int threads, const lockstep_options *options)
{
    lockstep_barrier *barrier;
    int error = lockstep_hybrid_create(comm, threads, options, &barrier);
    REQUIRE((barrier == NULL) == (error != 0));
    lockstep_free(&barrier);
    return error;
}

/* In most cases one rank alone is at fault, and all must hear of it. */
static void misuse(void)
{
    bool culprit = world_rank == 1;
    lockstep_barrier *barrier;
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    REQUIRE(lockstep_neighbor_create(MPI_COMM_WORLD, 1, NULL, &barrier) == LOCKSTEP_ERR_TOPOLOGY);
    REQUIRE(hybrid_error(MPI_COMM_NULL, 1, NULL) == LOCKSTEP_ERR_COMMUNICATOR);
    REQUIRE(hybrid_error(MPI_COMM_WORLD, 1 + culprit, NULL) == LOCKSTEP_ERR_THREAD_LEVEL);
    REQUIRE(hybrid_error(MPI_COMM_WORLD, !culprit, NULL) == LOCKSTEP_ERR_ARGUMENT);
    options.algorithm = culprit ? "oak" : "tree";
    REQUIRE(hybrid_error(MPI_COMM_WORLD, 1, &options) == LOCKSTEP_ERR_ALGORITHM);
    options.algorithm = culprit ? "butterfly" : "tree";
    REQUIRE(hybrid_error(MPI_COMM_WORLD, 1, &options) == LOCKSTEP_ERR_MISMATCH);

    MPI_Comm one_sided;
    int zero = 0;
    MPI_Dist_graph_create_adjacent(MPI_COMM_WORLD, 0, &zero, &zero, culprit, &zero, &zero,
                                   MPI_INFO_NULL, 0, &one_sided);
    REQUIRE(lockstep_neighbor_create(one_sided, 1, NULL, &barrier) == LOCKSTEP_ERR_NEIGHBORS);
    MPI_Comm_free(&one_sided);

    REQUIRE(lockstep_hybrid_create(MPI_COMM_SELF, 1, NULL, &barrier) == 0);
    REQUIRE(lockstep_wait(barrier, 1) == LOCKSTEP_ERR_THREAD);
    REQUIRE(lockstep_depart(barrier, 0) == LOCKSTEP_ERR_ORDER);
    REQUIRE(lockstep_wait(barrier, 0) == 0);
    REQUIRE(lockstep_free(&barrier) == 0);
}

static void wait_until_passed(lockstep_barrier *barrier)
{
    int error;
    while ((error = lockstep_wait(barrier, 0)) == LOCKSTEP_ERR_TIMEOUT)
        continue;
    REQUIRE(error == 0);
}

static void require_missing(lockstep_barrier *barrier, unsigned expected)
{
    lockstep_participant missing[32];
    int count;
    REQUIRE(lockstep_missing(barrier, 0, missing, COUNT_OF(missing), &count) == 0);
    unsigned found = 0;
    for (int i = 0; i < count; i++) {
        REQUIRE(missing[i].thread == LOCKSTEP_SOME_THREAD);
        found |= 1U << missing[i].rank;
    }
    REQUIRE(found == expected && count == __builtin_popcount(expected));
}

/* Awaited and absent are bit sets of ranks. The absent come once all the others have asked. */
static void plant(lockstep_barrier *barrier, unsigned awaited, unsigned absent)
{
    atomic_int *counts = share(MPI_COMM_WORLD, 2 * sizeof *counts), *asked = counts + 1;
    int present = world_size - __builtin_popcount(absent);
    bool passed = false;
    if (!(absent >> world_rank & 1)) {
        int error = lockstep_wait(barrier, 0);
        while (error == LOCKSTEP_ERR_TIMEOUT && !(awaited & absent))
            error = lockstep_wait(barrier, 0);
        passed = error == 0;
        REQUIRE(passed == !(awaited & absent));
        for (++*counts; *counts < present; dawdle())
            lockstep_progress(barrier, 0);
        if (!passed)
            require_missing(barrier, awaited & absent);
        ++*asked;
    }
    REQUIRE(await_value(asked, present));
    if (!passed)
        wait_until_passed(barrier);
    wait_until_passed(barrier);
    REQUIRE(lockstep_free(&barrier) == 0);
}

/* The argument is the bit set of absent ranks. */
static void timeouts(void)
{
    unsigned absent = (unsigned)strtoul(arguments[0], NULL, 0);
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = 0.1;
    MPI_Comm line;
    MPI_Cart_create(MPI_COMM_WORLD, 1, &world_size, (int[]){0}, 0, &line);
    for (options.messages_only = 0; options.messages_only <= 1; options.messages_only++) {
        lockstep_barrier *barrier;
        REQUIRE(lockstep_hybrid_create(line, 1, &options, &barrier) == 0);
        plant(barrier, ~0U, absent);
        REQUIRE(lockstep_neighbor_create(line, 1, &options, &barrier) == 0);
        plant(barrier, 5U << world_rank >> 1, absent);
    }
    MPI_Comm_free(&line);
}

/* One thread plays both of a rank's. Rank 1's second comes late. */
static void absent_thread(void)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = 0.1;
    lockstep_barrier *barrier;
    REQUIRE(lockstep_hybrid_create(MPI_COMM_WORLD, 2, &options, &barrier) == 0);
    if (world_rank != 1)
        REQUIRE(lockstep_arrive(barrier, 1) == 0);
    REQUIRE(lockstep_wait(barrier, 0) == LOCKSTEP_ERR_TIMEOUT);
    meet(MPI_COMM_WORLD);
    lockstep_participant missing[2];
    int count;
    REQUIRE(lockstep_missing(barrier, 0, missing, COUNT_OF(missing), &count) == 0);
    REQUIRE(count == 1 && missing[0].rank == 1);
    REQUIRE(missing[0].thread == (world_rank == 1 ? 1 : LOCKSTEP_SOME_THREAD));
    meet(MPI_COMM_WORLD);
    if (world_rank == 1)
        REQUIRE(lockstep_arrive(barrier, 1) == 0);
    wait_until_passed(barrier);
    REQUIRE(lockstep_depart(barrier, 1) == 0);
    REQUIRE(lockstep_free(&barrier) == 0);
}

static void wait_until_aligned(lockstep_barrier *barrier)
{
    int error, on_time;
    while ((error = lockstep_wait_aligned(barrier, 0, &on_time)) == LOCKSTEP_ERR_TIMEOUT)
        continue;
    REQUIRE(error == 0);
}

static void aligned_timeouts(void)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = 0.05;
    lockstep_barrier *barrier;
    int on_time;
    REQUIRE(lockstep_hybrid_create(MPI_COMM_WORLD, 1, &options, &barrier) == 0);
    if (world_rank != 1)
        REQUIRE(lockstep_wait_aligned(barrier, 0, &on_time) == LOCKSTEP_ERR_TIMEOUT);
    meet(MPI_COMM_WORLD);
    if (world_rank != 1)
        require_missing(barrier, 1U << 1);
    meet(MPI_COMM_WORLD);
    wait_until_aligned(barrier);
    wait_until_aligned(barrier);

    /* Rank 1 uses the wrong form. The others time out, and leave messages for the free. */
    if (world_rank == 1)
        wait_until_passed(barrier);
    lockstep_participant missing;
    for (int count = world_rank != 1; count > 0;) {
        REQUIRE(lockstep_wait_aligned(barrier, 0, &on_time) == LOCKSTEP_ERR_TIMEOUT);
        REQUIRE(lockstep_missing(barrier, 0, &missing, 1, &count) == 0);
    }
    REQUIRE(lockstep_free(&barrier) == 0);

    MPI_Comm line;
    MPI_Cart_create(MPI_COMM_WORLD, 1, &world_size, (int[]){0}, 0, &line);
    REQUIRE(lockstep_neighbor_create(line, 1, NULL, &barrier) == 0);
    REQUIRE(lockstep_wait_aligned(barrier, 0, &on_time) == LOCKSTEP_ERR_KIND);
    REQUIRE(lockstep_free(&barrier) == 0);
    MPI_Comm_free(&line);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"misuse", misuse, MPI_THREAD_SINGLE},
                                         {"timeouts", timeouts, MPI_THREAD_SINGLE},
                                         {"aligned_timeouts", aligned_timeouts, MPI_THREAD_SINGLE},
                                         {"absent_thread", absent_thread, MPI_THREAD_FUNNELED}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
