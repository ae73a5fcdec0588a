/* MPI_Barrier's guarantee, and how an algorithm gets chosen. */
#include "tests/mpi/support.h"

#include <stdio.h>
#include <stdlib.h>

static void check(MPI_Comm comm, const char *plan)
{
    REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
    require_plan(comm, plan);
}

/* The argument is the plan that the parameters should lead to. */
static void world(void)
{
    check(MPI_COMM_WORLD, arguments[0]);
}

static void first_barrier(void)
{
    MPI_Comm comm;
    MPI_Comm_split(MPI_COMM_WORLD, 0, -world_rank, &comm);
    MPI_Barrier(comm);
    require_plan(comm, "shm=tree");
    MPI_Comm_free(&comm);
}

static void check_each_algorithm(MPI_Comm comm)
{
    MPI_Comm node;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    int most_per_node = size_of(node);
    MPI_Allreduce(MPI_IN_PLACE, &most_per_node, 1, MPI_INT, MPI_MAX, comm);
    MPI_Comm_free(&node);
    const char *algorithm;
    for (int i = 0; (algorithm = lockstep_algorithm_name(i)); i++) {
        for (int shm = 0; shm <= 1; shm++) {
            char keys[96], plan[48];
            snprintf(keys, sizeof keys, "algorithm=%s shm=%d radix=%d", algorithm, shm,
                     2 + size_of(comm) % 2);
            MPI_Comm chosen = dup_with(comm, keys);
            snprintf(plan, sizeof plan, "shm=%s", shm && most_per_node > 1 ? algorithm : "none");
            check(chosen, plan);
            snprintf(plan, sizeof plan, "p2p=%s",
                     shm && most_per_node == size_of(comm) ? "none" : algorithm);
            require_plan(chosen, plan);
            MPI_Comm_free(&chosen);
        }
    }
}

/* The arguments are communicator sizes. The members are scattered and reordered. */
static void algorithms(void)
{
    for (char **size = arguments; *size; size++) {
        int shuffled = (world_rank * 131 + 1) % world_size;
        MPI_Comm comm;
        MPI_Comm_split(MPI_COMM_WORLD, shuffled < strtol(*size, NULL, 10) ? 0 : MPI_UNDEFINED,
                       -shuffled, &comm);
        if (comm == MPI_COMM_NULL)
            continue;
        check_each_algorithm(comm);
        MPI_Comm_free(&comm);
    }
}

static int no_barrier(MPI_Comm comm)
{
    (void)comm;
    return MPI_SUCCESS;
}

static int one_round_short(MPI_Comm comm)
{
    int rank = rank_in(comm), size = size_of(comm);
    for (int gap = 1; 2 * gap < size; gap *= 2)
        MPI_Sendrecv(NULL, 0, MPI_BYTE, (rank + gap) % size, 0, NULL, 0, MPI_BYTE,
                     (rank - gap + size) % size, 0, comm, MPI_STATUS_IGNORE);
    return MPI_SUCCESS;
}

static int no_wake_up(MPI_Comm comm)
{
    int own = 0, sum;
    return MPI_Reduce(&own, &sum, 1, MPI_INT, MPI_SUM, 0, comm);
}

static void broken(void)
{
    REQUIRE(count_early_releases(MPI_COMM_WORLD, no_barrier) > 0);
    REQUIRE(count_early_releases(MPI_COMM_WORLD, one_round_short) > 0);
    REQUIRE(count_early_releases(MPI_COMM_WORLD, no_wake_up) > 0);
    check(MPI_COMM_WORLD, "ranks=");
}

static void set_keys(MPI_Comm comm, const char *keys)
{
    MPI_Info info = info_with(keys);
    MPI_Comm_set_info(comm, info);
    MPI_Info_free(&info);
}

static void keys_change(void)
{
    MPI_Comm comm;
    MPI_Comm_dup(MPI_COMM_WORLD, &comm);
    set_keys(comm, "algorithm=butterfly");
    check(comm, "shm=butterfly");
    set_keys(comm, "algorithm=tournament");
    check(comm, "shm=tournament");
    MPI_Request pending;
    MPI_Ibarrier(comm, &pending);
    set_keys(comm, "shm=0 wait=yield");
    check(comm, "shm=none p2p=tournament wait=yield");
    MPI_Wait(&pending, MPI_STATUS_IGNORE);
    MPI_Comm_free(&comm);
}

static void keys_change_on_one_rank(void)
{
    check(MPI_COMM_WORLD, "ranks=");
    set_keys(MPI_COMM_WORLD, world_rank == 1 ? "algorithm=butterfly" : "");
    for (;;)
        MPI_Barrier(MPI_COMM_WORLD);
}

static int expected_error;

static int failing_barrier(MPI_Comm comm)
{
    int class;
    MPI_Error_class(MPI_Barrier(comm), &class);
    return class == expected_error ? MPI_SUCCESS : MPI_ERR_OTHER;
}

static void check_refusal(const char *keys, int error)
{
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, keys);
    MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
    expected_error = error;
    /* Open MPI ignores the result of some of its own barriers, so they must still hold. */
    REQUIRE(count_early_releases(comm, failing_barrier) == 0);
    set_keys(comm, "algorithm=tree");
    check(comm, "shm=tree");
    MPI_Comm_free(&comm);
}

static void bad_keys(void)
{
    check_refusal(world_rank == 1 ? "algorithm=oak" : "algorithm=tree", MPI_ERR_INFO_VALUE);
    check_refusal(world_rank == 1 ? "algorithm=butterfly" : "", MPI_ERR_ARG);
}

static void intercommunicator(void)
{
    MPI_Comm half, inter;
    MPI_Comm_split(MPI_COMM_WORLD, world_rank % 2, 0, &half);
    MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, 1 - world_rank % 2, 0, &inter);
    unsigned long long before = episodes_served();
    MPI_Barrier(inter);
    REQUIRE(episodes_served() == before && !read_plan(inter, (char[MPI_MAX_INFO_VAL + 1]){0}));
    MPI_Barrier(half);
    require_plan(half, "ranks=");
    MPI_Comm_free(&inter);
    MPI_Comm_free(&half);
    REQUIRE(episodes_served() == before + !by_layer());
}

/* Another component has a higher priority. The argument is the keys of a duplicate. */
static void outranked(void)
{
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, arguments[0]);
    REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
    REQUIRE(episodes_served() == 0);
    MPI_Comm_free(&comm);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"world", world, 0},
                                         {"algorithms", algorithms, 0},
                                         {"first_barrier", first_barrier, 0},
                                         {"broken", broken, 0},
                                         {"outranked", outranked, 0},
                                         {"keys_change", keys_change, 0},
                                         {"bad_keys", bad_keys, 0},
                                         {"keys_change_on_one_rank", keys_change_on_one_rank, 0},
                                         {"intercommunicator", intercommunicator, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
