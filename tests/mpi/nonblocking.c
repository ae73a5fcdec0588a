/* MPI_Ibarrier and the persistent barrier. */
#include "tests/mpi/support.h"

#include <dlfcn.h>
#include <stdio.h>

enum { OUTSTANDING = 300, PERSISTENT = 20 };

static MPI_Request persistent;

static int ibarrier(MPI_Comm comm)
{
    MPI_Request request;
    MPI_Ibarrier(comm, &request);
    return MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static int start_and_test(MPI_Comm comm)
{
    (void)comm;
    int error = MPI_Start(&persistent);
    for (int done = 0; !done && !error;)
        error = MPI_Test(&persistent, &done, MPI_STATUS_IGNORE);
    return error;
}

static void each_algorithm(void)
{
    const char *algorithm;
    for (int i = 0; (algorithm = lockstep_algorithm_name(i / 2)); i++) {
        char keys[64];
        snprintf(keys, sizeof keys, "algorithm=%s shm=%d", algorithm, i % 2);
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, keys);
        MPI_Barrier_init(comm, MPI_INFO_NULL, &persistent);
        require_plan(comm, algorithm);
        REQUIRE(count_early_releases(comm, start_and_test) == 0);
        REQUIRE(count_early_releases(comm, ibarrier) == 0);
        MPI_Request_free(&persistent);
        MPI_Comm_free(&comm);
    }
}

/* Each rank starts only when the one before it has started all of its own. */
static void start_in_turn(MPI_Comm comm, MPI_Request *requests, atomic_int *started)
{
    if (world_rank > 0)
        REQUIRE(await_value(&started[world_rank - 1], OUTSTANDING));
    for (int i = 0; i < OUTSTANDING; i++) {
        started[world_rank] = i;
        MPI_Ibarrier(comm, &requests[i]);
    }
    for (int i = 0, done; world_rank < world_size - 1 && i < OUTSTANDING; i++) {
        MPI_Test(&requests[i], &done, MPI_STATUS_IGNORE);
        REQUIRE(!done);
    }
    started[world_rank] = OUTSTANDING;
}

/* They are the communicator's first calls, and span its agreement and its end. */
static void starts_never_block(void)
{
    static const char *const keys[] = {"", "shm=0"};
    for (int k = 0; k < COUNT_OF(keys); k++) {
        atomic_int *started = share(MPI_COMM_WORLD, (size_t)world_size * sizeof *started);
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, keys[k]);
        unsigned long long before = episodes_served();
        MPI_Request requests[OUTSTANDING];
        meet(comm);
        start_in_turn(comm, requests, started);
        MPI_Comm_free(&comm);
        for (int i = OUTSTANDING - 1; i >= 0; i--)
            MPI_Wait(&requests[world_rank % 2 ? i : OUTSTANDING - 1 - i], MPI_STATUS_IGNORE);
        REQUIRE(episodes_served() == before + OUTSTANDING);
    }
}

static void mixed_with_other_collectives(void)
{
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "");
    atomic_int *started = share(comm, (size_t)world_size * sizeof *started);
    MPI_Request requests[2 * OUTSTANDING];
    int sums[OUTSTANDING], one = 1;
    for (int i = 0; i < OUTSTANDING; i++) {
        started[world_rank] = i + 1;
        MPI_Ibarrier(comm, &requests[i]);
        MPI_Iallreduce(&one, &sums[i], 1, MPI_INT, MPI_SUM, comm, &requests[OUTSTANDING + i]);
        if (i % 70 == 20)
            MPI_Barrier(comm);
        if (i % 50 == world_rank)
            dawdle();
    }
    for (int left = 2 * OUTSTANDING, index; left > 0; left--) {
        MPI_Waitany(2 * OUTSTANDING, requests, &index, MPI_STATUS_IGNORE);
        for (int peer = 0; index < OUTSTANDING && peer < world_size; peer++)
            REQUIRE(started[peer] > index);
        REQUIRE(index < OUTSTANDING || sums[index - OUTSTANDING] == world_size);
    }
    require_plan(comm, "ranks=");
    MPI_Comm_free(&comm);
}

static void persistent_in_any_order(void)
{
    MPI_Request requests[PERSISTENT];
    atomic_int(*started)[PERSISTENT] = share(MPI_COMM_WORLD, (size_t)world_size * sizeof *started);
    for (int i = 0; i < PERSISTENT; i++) {
        MPI_Info info = info_with(i % 2 ? "shm=0" : "");
        MPI_Barrier_init(MPI_COMM_WORLD, info, &requests[i]);
        MPI_Info_free(&info);
    }
    require_plan(MPI_COMM_WORLD, "ranks=");
    for (int round = 1; round <= 5; round++) {
        for (int turn = 0; turn < PERSISTENT; turn++) {
            int i = (turn * 7 + world_rank * 3) % PERSISTENT;
            started[world_rank][i] = round;
            MPI_Start(&requests[i]);
            if (turn == round + world_rank)
                dawdle();
        }
        for (int left = PERSISTENT, i; left > 0; left--) {
            MPI_Waitany(PERSISTENT, requests, &i, MPI_STATUS_IGNORE);
            for (int peer = 0; peer < world_size; peer++)
                REQUIRE(started[peer][i] >= round);
        }
    }
    for (int i = 0; i < PERSISTENT; i++)
        MPI_Request_free(&requests[i]);
}

/* The busy rank starts first and stays outside MPI until all the others are through. */
static void finish_without(int busy, MPI_Comm comm, atomic_int *finished, int step)
{
    MPI_Request requests[4] = {persistent};
    int count = persistent == MPI_REQUEST_NULL ? COUNT_OF(requests) : 1;
    if (world_rank != busy)
        dawdle();
    for (int i = 0; i < count; i++)
        REQUIRE((count == 1 ? MPI_Start(requests) : MPI_Ibarrier(comm, &requests[i])) ==
                MPI_SUCCESS);
    for (int peer = 0; world_rank == busy && peer < world_size; peer++)
        REQUIRE(peer == busy || await_value(&finished[peer], step));
    for (int i = 0; i < count; i++)
        MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
    finished[world_rank] = step;
}

static void completes_while_a_rank_computes(void)
{
    static const char *const keys[] = {"", "algorithm=dissemination", "radix=2"};
    atomic_int *finished = share(MPI_COMM_WORLD, (size_t)world_size * sizeof *finished);
    for (int k = 0, step = 0; k < COUNT_OF(keys); k++) {
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, keys[k]);
        for (int busy = 0; busy < world_size; busy++) {
            MPI_Barrier_init(comm, MPI_INFO_NULL, &persistent);
            finish_without(busy, comm, finished, ++step);
            MPI_Request_free(&persistent);
        }
        for (int busy = 0; busy < world_size; busy++)
            finish_without(busy, comm, finished, ++step);
        require_plan(comm, "p2p=none");
        MPI_Comm_free(&comm);
    }
}

/* Under stock, ranks draw their tags in one order here, since nothing drives progress in between.
 */
static void init_during_idup(void)
{
    for (int i = 0, one = 1, sum; i < 200; i++) {
        MPI_Comm copy;
        MPI_Request pending[3], barriers[2];
        MPI_Comm_idup(MPI_COMM_WORLD, &copy, &pending[0]);
        MPI_Barrier_init(MPI_COMM_WORLD, MPI_INFO_NULL, &barriers[0]);
        MPI_Ibarrier(MPI_COMM_WORLD, &pending[1]);
        MPI_Start(&barriers[0]);
        MPI_Barrier_init(MPI_COMM_WORLD, MPI_INFO_NULL, &barriers[1]);
        MPI_Iallreduce(&one, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD, &pending[2]);
        MPI_Start(&barriers[1]);
        for (int j = 0; j < COUNT_OF(pending); j++)
            MPI_Wait(&pending[j], MPI_STATUS_IGNORE);
        for (int j = 0; j < COUNT_OF(barriers); j++) {
            MPI_Wait(&barriers[j], MPI_STATUS_IGNORE);
            MPI_Request_free(&barriers[j]);
        }
        REQUIRE(sum == world_size);
        MPI_Comm_free(&copy);
    }
    require_plan(MPI_COMM_WORLD, "ranks=");
}

static int turns_of_progress;

static int count_turn(void)
{
    turns_of_progress++;
    return 0;
}

/* Each rank makes its calls only once the one before it is through with its own. */
static void only_waits_drive_progress(void)
{
    atomic_int *through = share(MPI_COMM_WORLD, sizeof *through);
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "");
    MPI_Request requests[2], unused;
    int (*register_callback)(int (*)(void)) = dlsym(RTLD_DEFAULT, "opal_progress_register");
    MPI_Sendrecv_replace(NULL, 0, MPI_BYTE, (world_rank + 1) % world_size, 0, MPI_ANY_SOURCE, 0,
                         comm, MPI_STATUS_IGNORE);
    meet(comm);
    register_callback(count_turn);
    REQUIRE(await_value(through, world_rank));
    MPI_Barrier_init(comm, MPI_INFO_NULL, &unused);
    MPI_Request_free(&unused);
    MPI_Barrier_init(comm, MPI_INFO_NULL, &requests[0]);
    MPI_Start(&requests[0]);
    MPI_Ibarrier(comm, &requests[1]);
    require_plan(comm, "ranks=");
    MPI_Comm_free(&comm);
    REQUIRE(turns_of_progress == 0);
    ++*through;
    MPI_Wait(&requests[0], MPI_STATUS_IGNORE);
    MPI_Wait(&requests[1], MPI_STATUS_IGNORE);
    MPI_Request_free(&requests[0]);
    meet(MPI_COMM_WORLD);
    REQUIRE(world_rank > 0 || turns_of_progress > 0);
}

/* Once all have started, one poll ends even a communicator's first call. Stock needs one a round.
 */
static void one_poll_is_enough(void)
{
    atomic_int *started = share(MPI_COMM_WORLD, sizeof *started);
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "");
    for (int call = 1, done; call <= 40; call++) {
        MPI_Request request;
        MPI_Ibarrier(comm, &request);
        ++*started;
        REQUIRE(await_value(started, call * world_size));
        MPI_Test(&request, &done, MPI_STATUS_IGNORE);
        REQUIRE(done);
    }
    require_plan(comm, "shm=tree");
    MPI_Comm_free(&comm);
}

static void bad_key_fails_init(void)
{
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Info info = info_with(world_rank == 1 ? "radix=1" : "");
    int error = MPI_Barrier_init(MPI_COMM_WORLD, info, &persistent), class;
    if (world_rank != 1) {
        REQUIRE(error == MPI_SUCCESS);
        error = start_and_test(MPI_COMM_WORLD);
    }
    MPI_Error_class(error, &class);
    REQUIRE(class == MPI_ERR_INFO_VALUE);
    MPI_Info_free(&info);
    REQUIRE(count_early_releases(MPI_COMM_WORLD, ibarrier) == 0);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"each_algorithm", each_algorithm, 0},
        {"init_during_idup", init_during_idup, 0},
        {"only_waits_drive_progress", only_waits_drive_progress, 0},
        {"one_poll_is_enough", one_poll_is_enough, 0},
        {"bad_key_fails_init", bad_key_fails_init, 0},
        {"starts_never_block", starts_never_block, 0},
        {"mixed_with_other_collectives", mixed_with_other_collectives, 0},
        {"persistent_in_any_order", persistent_in_any_order, 0},
        {"completes_while_a_rank_computes", completes_while_a_rank_computes, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
