/* A program of an earlier release, compiled against that release's own headers. It calls every
 * function that they declare, and prints the plans that its parameters and info keys lead to. */
#include <lockstep.h>

#include <stdio.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition)

static void check(int holds, const char *text)
{
    if (holds)
        return;
    fprintf(stderr, "failed: %s\n", text);
    MPI_Abort(MPI_COMM_WORLD, 1);
}

static void use_and_free(lockstep_barrier *barrier)
{
    int all_arrived = 0;
    CHECK(lockstep_wait(barrier, 0) == LOCKSTEP_SUCCESS);
    CHECK(lockstep_wait(barrier, 1) == LOCKSTEP_ERR_THREAD);
    CHECK(lockstep_depart(barrier, 0) == LOCKSTEP_ERR_ORDER);
    CHECK(lockstep_arrive(barrier, 0) == LOCKSTEP_SUCCESS);
    while (!all_arrived)
        CHECK(lockstep_test(barrier, 0, &all_arrived) == LOCKSTEP_SUCCESS);
    CHECK(lockstep_depart(barrier, 0) == LOCKSTEP_SUCCESS);
    CHECK(lockstep_checkpoint(barrier, 0) == LOCKSTEP_SUCCESS);
    CHECK(lockstep_progress(barrier, 0) == LOCKSTEP_SUCCESS);
    CHECK(lockstep_decision_point(barrier, 0) == LOCKSTEP_SUCCESS);
    CHECK(lockstep_free(&barrier) == LOCKSTEP_SUCCESS && !barrier);
}

static int count_none(int thread, void *context)
{
    (void)thread;
    (void)context;
    return 0;
}

static void list_self(int thread, int *neighbors, void *context)
{
    if (count_none(thread, context))
        *neighbors = thread;
}

static void use_thread_barriers(void)
{
    lockstep_barrier *made[6];
    CHECK(!lockstep_threads_create(1, NULL, &made[0]));
    CHECK(!lockstep_threads_line_create(1, NULL, &made[1]));
    CHECK(!lockstep_threads_ring_create(1, NULL, &made[2]));
    CHECK(!lockstep_threads_mesh_create(1, 1, NULL, &made[3]));
    CHECK(!lockstep_threads_torus_create(1, 1, NULL, &made[4]));
    CHECK(!lockstep_threads_neighbor_create(1, count_none, list_self, NULL, NULL, &made[5]));
    for (int i = 0; i < 6; i++)
        use_and_free(made[i]);
}

static void time_out(void)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = 0.01;
    lockstep_barrier *barrier;
    lockstep_participant missing[2];
    int count;
    CHECK(!lockstep_threads_create(2, &options, &barrier));
    CHECK(lockstep_wait(barrier, 0) == LOCKSTEP_ERR_TIMEOUT);
    CHECK(!lockstep_missing(barrier, 0, missing, 2, &count));
    CHECK(count == 1 && missing[0].rank == 0 && missing[0].thread == 1);
    CHECK(strlen(lockstep_strerror(LOCKSTEP_ERR_TIMEOUT)) > 0);
    lockstep_free(&barrier);
}

static void use_rank_barriers(void)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.shm_algorithm = "centralized";
    options.wait = "yield";
    lockstep_barrier *barrier;
    for (int i = 0; (options.algorithm = lockstep_algorithm_name(i)); i++) {
        options.messages_only = i % 2;
        CHECK(!lockstep_hybrid_create(MPI_COMM_WORLD, 1, &options, &barrier));
#if RELEASE_MINOR >= 1
        int on_time;
        int64_t instant;
        CHECK(!lockstep_wait_aligned(barrier, 0, &on_time));
        CHECK(!lockstep_aligned_instant(barrier, 0, &instant) && instant > 0);
#endif
        use_and_free(barrier);
    }
    int ranks;
    MPI_Comm ring;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Cart_create(MPI_COMM_WORLD, 1, &ranks, (int[]){1}, 0, &ring);
    CHECK(!lockstep_neighbor_create(ring, 1, NULL, &barrier));
    use_and_free(barrier);
    MPI_Comm_free(&ring);
}

static void print_plan(const char *name, MPI_Comm comm)
{
    char plan[MPI_MAX_INFO_VAL + 1] = "";
    int found;
    MPI_Info info;
    MPI_Barrier(comm);
    MPI_Comm_get_info(comm, &info);
    MPI_Info_get(info, "coll_barrier_plan", MPI_MAX_INFO_VAL, plan, &found);
    MPI_Info_free(&info);
    printf("%s: %s\n", name, plan);
}

/* The arguments are info keys, each followed by its value. */
int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    use_thread_barriers();
    time_out();
    use_rank_barriers();
    print_plan("world", MPI_COMM_WORLD);

    MPI_Info info;
    MPI_Comm keyed;
    MPI_Info_create(&info);
    for (int i = 1; i + 1 < argc; i += 2)
        MPI_Info_set(info, argv[i], argv[i + 1]);
    MPI_Comm_dup_with_info(MPI_COMM_WORLD, info, &keyed);
    print_plan("keyed", keyed);
    MPI_Comm_free(&keyed);
    MPI_Info_free(&info);
    return MPI_Finalize();
}
