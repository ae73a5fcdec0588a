/* What a layer over the profiling interface could break, and the component could not. */
#include "tests/mpi/support.h"

#include <stdio.h>
#include <stdlib.h>

#ifdef OPEN_MPI
#define INDEX_OF MPI_Comm_c2f
#else
#define INDEX_OF(comm) 0
#endif

/* The steps of bindings.f90. */
static void bindings(void)
{
    MPI_Comm comm;
    MPI_Comm_split(MPI_COMM_WORLD, 0, 0, &comm);
    for (int i = 0; i < 50; i++) {
        MPI_Barrier(MPI_COMM_WORLD);
        (i % 2 ? MPI_Barrier : PMPI_Barrier)(comm);
    }
    require_plan(MPI_COMM_WORLD, "shm=tree");
    require_plan(comm, "shm=tree");
    MPI_Comm_free(&comm);
}

static void check_and_free(MPI_Comm comm)
{
    if (comm == MPI_COMM_NULL)
        return;
    REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
    /* An MPI without shared memory splits by type into single ranks. */
    if (size_of(comm) > 1)
        require_plan(comm, "ranks=");
    MPI_Comm_free(&comm);
}

static void topologies(void)
{
    MPI_Comm comm, row;
    MPI_Cart_create(MPI_COMM_WORLD, 2, (int[]){2, 2}, (int[]){0, 1}, 1, &comm);
    MPI_Cart_sub(comm, (int[]){0, 1}, &row);
    check_and_free(comm);
    check_and_free(row);
    MPI_Graph_create(MPI_COMM_WORLD, 2, (int[]){1, 2}, (int[]){1, 0}, 0, &comm);
    check_and_free(comm);
    int next = (world_rank + 1) % world_size, previous = (world_rank + world_size - 1) % world_size,
        one = 1;
    MPI_Dist_graph_create(MPI_COMM_WORLD, 1, &world_rank, &one, &next, &one, MPI_INFO_NULL, 0,
                          &comm);
    check_and_free(comm);
    MPI_Dist_graph_create_adjacent(MPI_COMM_WORLD, 1, &previous, &one, 1, &next, &one,
                                   MPI_INFO_NULL, 0, &comm);
    check_and_free(comm);
}

/* On 4 ranks. */
static void constructors(void)
{
    MPI_Comm comm, half, inter;
    MPI_Group world, scattered;
    MPI_Comm_group(MPI_COMM_WORLD, &world);
    MPI_Group_incl(world, 3, (int[]){3, 0, 2}, &scattered);
    MPI_Comm_create(MPI_COMM_WORLD, scattered, &comm);
    check_and_free(comm);
    if (world_rank != 1) {
        MPI_Comm_create_group(MPI_COMM_WORLD, scattered, 0, &comm);
        check_and_free(comm);
    }
    MPI_Group_free(&scattered);
    MPI_Group_free(&world);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, -world_rank, MPI_INFO_NULL, &comm);
    check_and_free(comm);
    MPI_Comm_split(MPI_COMM_WORLD, world_rank % 2, 0, &half);
    MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, 1 - world_rank % 2, 0, &inter);
    MPI_Intercomm_merge(inter, world_rank % 2, &comm);
    check_and_free(comm);
    MPI_Comm_free(&inter);
    check_and_free(half);
    topologies();
}

static void wildcards_catch_nothing(void)
{
    MPI_Comm comms[] = {MPI_COMM_WORLD, dup_with(MPI_COMM_WORLD, "shm=0")};
    for (int i = 0, found; i < COUNT_OF(comms); i++) {
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, comms[i], &found, MPI_STATUS_IGNORE);
        REQUIRE(!found);
        MPI_Request receive;
        char bytes[256];
        MPI_Irecv(bytes, sizeof bytes, MPI_BYTE, MPI_ANY_SOURCE, MPI_ANY_TAG, comms[i], &receive);
        REQUIRE(count_early_releases(comms[i], MPI_Barrier) == 0);
        MPI_Test(&receive, &found, MPI_STATUS_IGNORE);
        REQUIRE(!found);
        MPI_Cancel(&receive);
        MPI_Wait(&receive, MPI_STATUS_IGNORE);
        require_plan(comms[i], "ranks=");
    }
    MPI_Comm_free(&comms[1]);
}

/* Prints how many it could have, which tells under MPICH, and the last one's index, which tells
 * under Open MPI. */
static void count_communicators(void)
{
    enum { MOST = 2500 };
    static MPI_Comm comms[MOST];
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    int count = 0;
    while (count < MOST && MPI_Comm_dup(MPI_COMM_WORLD, &comms[count]) == MPI_SUCCESS)
        MPI_Barrier(comms[count++]);
    char plan[MPI_MAX_INFO_VAL + 1] = "no plan";
    read_plan(comms[count - 1], plan);
    if (world_rank == 0)
        printf("%d communicators up to %d, %s\n", count, INDEX_OF(comms[count - 1]), plan);
    while (count > 0)
        MPI_Comm_free(&comms[--count]);
}

static int handled, handled_class;

/* NOLINTNEXTLINE(readability-non-const-parameter): MPI fixes the signature */
static void handle_error(MPI_Comm *comm, int *error, ...)
{
    (void)comm;
    handled++;
    MPI_Error_class(*error, &handled_class);
}

static void error_handlers(void)
{
    MPI_Errhandler handler;
    MPI_Comm_create_errhandler(handle_error, &handler);
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "algorithm=oak");
    MPI_Comm comms[] = {comm, MPI_COMM_WORLD, MPI_COMM_SELF};
    for (int i = 0; i < COUNT_OF(comms); i++)
        MPI_Comm_set_errhandler(comms[i], handler);
    REQUIRE(MPI_Barrier(comm) != MPI_SUCCESS && handled == 1 &&
            handled_class == MPI_ERR_INFO_VALUE);
    /* MPICH 5 returns success once the handler has run. */
    REQUIRE(MPI_Barrier(MPI_COMM_NULL) != MPI_SUCCESS || !IS_OPEN_MPI);
    REQUIRE(handled == 2 && handled_class == MPI_ERR_COMM);
    REQUIRE(MPI_Send(NULL, 0, MPI_BYTE, world_size, 0, comm) != MPI_SUCCESS || !IS_OPEN_MPI);
    REQUIRE(handled == 3);
    REQUIRE(MPI_Barrier(MPI_COMM_SELF) == MPI_SUCCESS &&
            MPI_Barrier(MPI_COMM_WORLD) == MPI_SUCCESS);
    require_plan(MPI_COMM_WORLD, "ranks=");
    MPI_Comm_free(&comm);
    MPI_Errhandler_free(&handler);
}

static void runs_a_shell(void)
{
    REQUIRE(system("echo the shell ran; ! grep -q libmpi /proc/$$/maps") == 0);
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"bindings", bindings, 0},
        {"constructors", constructors, 0},
        {"constructors_with_threads", constructors, MPI_THREAD_MULTIPLE},
        {"wildcards_catch_nothing", wildcards_catch_nothing, 0},
        {"count_communicators", count_communicators, 0},
        {"error_handlers", error_handlers, 0},
        {"runs_a_shell", runs_a_shell, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
