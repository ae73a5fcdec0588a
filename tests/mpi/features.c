/* The rest of MPI around the barrier. */
#include "tests/mpi/support.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void check(MPI_Comm comm)
{
    REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
    require_plan(comm, "ranks=");
}

static int blocking_after_nonblocking(MPI_Comm comm)
{
    MPI_Request request;
    MPI_Ibarrier(comm, &request);
    int error = MPI_Barrier(comm);
    return error | MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static void *use_own_communicator(void *own)
{
    MPI_Comm comm = *(MPI_Comm *)own;
    REQUIRE(count_early_releases(comm, blocking_after_nonblocking) == 0);
    check(comm);
    return NULL;
}

static void threads(void)
{
    static const char *const keys[] = {"", "", "shm=0", "shm=0"};
    MPI_Comm comms[COUNT_OF(keys)];
    pthread_t ids[COUNT_OF(keys)];
    for (int i = 0; i < COUNT_OF(keys); i++)
        comms[i] = dup_with(MPI_COMM_WORLD, keys[i]);
    for (int i = 0; i < COUNT_OF(keys); i++)
        pthread_create(&ids[i], NULL, use_own_communicator, &comms[i]);
    for (int i = 0; i < COUNT_OF(keys); i++) {
        pthread_join(ids[i], NULL);
        MPI_Comm_free(&comms[i]);
    }
}

/* The new module is enabled from the progress engine, inside our own wait. */
static void idup(void)
{
    MPI_Comm comm;
    MPI_Request request;
    MPI_Comm_idup(MPI_COMM_WORLD, &comm, &request);
    for (int done = 0; !done; MPI_Test(&request, &done, MPI_STATUS_IGNORE))
        continue;
    check(comm);
    MPI_Comm_free(&comm);
    MPI_Comm_idup(MPI_COMM_WORLD, &comm, &request);
    /* Stock's MPI_Ibarrier can hang beside a pending duplication, and the layer leaves it alone. */
    int (*barrier)(MPI_Comm) = by_layer() ? MPI_Barrier : blocking_after_nonblocking;
    for (int i = 0; i < 100; i++)
        REQUIRE(barrier(MPI_COMM_WORLD) == MPI_SUCCESS);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    check(comm);
    MPI_Comm_disconnect(&comm);
}

/* The first argument is what starts the children: lockstep-exec, or env. The log may follow. */
static MPI_Comm spawn_and_merge(char *scenario_name, MPI_Comm *inter)
{
    MPI_Comm merged;
    MPI_Comm_get_parent(inter);
    bool child = *inter != MPI_COMM_NULL;
    if (!child) {
        check(MPI_COMM_WORLD);
        MPI_Comm_spawn(arguments[0],
                       (char *[]){program, scenario_name, arguments[0], arguments[1], NULL}, 2,
                       MPI_INFO_NULL, 0, MPI_COMM_WORLD, inter, MPI_ERRCODES_IGNORE);
    }
    MPI_Intercomm_merge(*inter, child, &merged);
    return merged;
}

static void spawn_without_component(void)
{
    MPI_Comm inter, merged = spawn_and_merge("spawn_without_component", &inter);
    REQUIRE(count_early_releases(merged, blocking_after_nonblocking) == 0);
    MPI_Comm_free(&merged);
    MPI_Comm_disconnect(&inter);
}

static void spawn(void)
{
    MPI_Comm inter, merged = spawn_and_merge("spawn", &inter);
    if (by_layer())
        REQUIRE(count_early_releases(merged, MPI_Barrier) == 0 &&
                !read_plan(merged, (char[MPI_MAX_INFO_VAL + 1]){0}));
    else
        check(merged);
    MPI_Comm watched = dup_with(merged, "timeout=0.2");
    if (rank_in(watched) == size_of(watched) - 1 && !by_layer())
        await_report(arguments[1], 1);
    MPI_Barrier(watched);
    MPI_Comm_free(&watched);
    MPI_Comm_free(&merged);
    MPI_Comm_disconnect(&inter);
}

/* With two or more communicators that span jobs left, MPI_Finalize lists all that it finds, in an
 * array that has no room for freed ones. It also writes to the other job, which may have exited,
 * and then even stock hangs. So we look for the freed ones ourselves, and leave only one. */
static void finalize_after_spawn(void)
{
    REQUIRE(IS_OPEN_MPI);
#if IS_OPEN_MPI
    MPI_Comm inter, copy, merged = spawn_and_merge("finalize_after_spawn", &inter);
    MPI_Fint freed[50];
    MPI_Comm_free(&inter);
    for (int i = 0; i < COUNT_OF(freed); i++) {
        MPI_Comm_dup(merged, &copy);
        freed[i] = MPI_Comm_c2f(copy);
        MPI_Barrier(copy);
        MPI_Comm_free(&copy);
    }
    check(merged);
    for (int i = 0; i < COUNT_OF(freed); i++)
        REQUIRE(!MPI_Comm_f2c(freed[i]));
#endif
}

static void fences(void)
{
    int *cell;
    MPI_Win window;
    /* MPICH 4.0 misplaces windows whose size is no multiple of 16. */
    MPI_Win_allocate(64, sizeof *cell, MPI_INFO_NULL, MPI_COMM_WORLD, &cell, &window);
    unsigned long long before = episodes_served();
    for (int round = 0; round < 50; round++) {
        MPI_Win_fence(0, window);
        if (round == world_rank)
            dawdle();
        MPI_Put(&round, 1, MPI_INT, (world_rank + 1) % world_size, 0, 1, MPI_INT, window);
        MPI_Win_fence(0, window);
        REQUIRE(*cell == round);
    }
    REQUIRE(by_layer() || episodes_served() >= before + 50);
    check(MPI_COMM_WORLD);
    MPI_Win_free(&window);
}

/* The argument is a file name. */
static void files(void)
{
    MPI_File file;
    unsigned long long before = episodes_served();
    MPI_File_open(MPI_COMM_WORLD, arguments[0], MPI_MODE_CREATE | MPI_MODE_RDWR, MPI_INFO_NULL,
                  &file);
    MPI_File_set_view(file, 0, MPI_INT, MPI_INT, "native", MPI_INFO_NULL);
    MPI_File_write_at_all(file, world_rank, &world_rank, 1, MPI_INT, MPI_STATUS_IGNORE);
    MPI_File_close(&file);
    REQUIRE(by_layer() || episodes_served() > before);
    check(MPI_COMM_WORLD);
    FILE *plain = fopen(arguments[0], "r");
    for (int rank = 0, value; rank < world_size; rank++)
        REQUIRE(fread(&value, sizeof value, 1, plain) == 1 && value == rank);
    fclose(plain);
}

static int check_in_callback(MPI_Comm self, int key, void *value, void *state)
{
    (void)self;
    (void)key;
    (void)value;
    (void)state;
    check(MPI_COMM_WORLD);
    if (world_rank == 0)
        puts("barrier ran in MPI_Finalize");
    return MPI_SUCCESS;
}

static void finalize_callback(void)
{
    int key;
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, check_in_callback, &key, NULL);
    MPI_Comm_set_attr(MPI_COMM_SELF, key, NULL);
    MPI_Comm_free_keyval(&key);
}

/* Whichever component is on top, the barriers under it must come to us. */
static void stacked(void)
{
    unsigned long long before = episodes_served();
    for (int value = 0; value < 50; value++) {
        int received = world_rank == 0 ? value : -1;
        MPI_Bcast(&received, 1, MPI_INT, 0, MPI_COMM_WORLD);
        REQUIRE(received == value);
        REQUIRE(blocking_after_nonblocking(MPI_COMM_WORLD) == MPI_SUCCESS);
    }
    REQUIRE(count_early_releases(MPI_COMM_WORLD, MPI_Barrier) == 0);
    REQUIRE(episodes_served() >= before + 150);
}

static void overtaking_allowed(void)
{
    MPI_Info info = info_with("shm=0");
    MPI_Info_set(info, "mpi_assert_allow_overtaking", "true");
    MPI_Comm comm;
    MPI_Comm_dup_with_info(MPI_COMM_WORLD, info, &comm);
    MPI_Info_free(&info);
    REQUIRE(count_early_releases(comm, blocking_after_nonblocking) == 0);
    require_plan(comm, "ranks=");
    MPI_Comm_free(&comm);
}

static void fault_tolerance(void)
{
#if defined(MPIX_ERR_REVOKED) && defined(OPEN_MPI)
    int class;
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "");
    MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    MPI_Barrier(comm);
    meet(MPI_COMM_WORLD);
    if (world_rank == 0)
        MPIX_Comm_revoke(comm);
    MPI_Error_class(MPI_Barrier(comm), &class);
    REQUIRE(class == MPIX_ERR_REVOKED);
    meet(MPI_COMM_WORLD);
    if (world_rank == 1)
        raise(SIGKILL);
    MPI_Error_class(MPI_Barrier(MPI_COMM_WORLD), &class);
    REQUIRE(class == MPIX_ERR_PROC_FAILED);
    puts("both errors came");
    fflush(stdout);
    _exit(EXIT_SUCCESS);
#endif
    REQUIRE(!"this MPI has fault tolerance");
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"threads", threads, MPI_THREAD_MULTIPLE},
                                         {"idup", idup, 0},
                                         {"spawn", spawn, 0},
                                         {"spawn_without_component", spawn_without_component, 0},
                                         {"finalize_after_spawn", finalize_after_spawn, 0},
                                         {"fences", fences, 0},
                                         {"files", files, 0},
                                         {"finalize_callback", finalize_callback, 0},
                                         {"stacked", stacked, 0},
                                         {"overtaking_allowed", overtaking_allowed, 0},
                                         {"fault_tolerance", fault_tolerance, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
