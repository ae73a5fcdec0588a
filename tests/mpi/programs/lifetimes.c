/* Programs that make and free communicators in unusual ways, all of which work on stock. */
#include "tests/mpi/programs/route.h"

#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static void require_working_barrier(MPI_Comm comm)
{
    REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
    if (size_of(comm) > 1)
        require_route(comm, "ranks=");
}

/* Open MPI runs the parent's copy callbacks in MPI_Comm_create_group, on the members only. */
static void groups_that_only_some_ranks_make(void)
{
    MPI_Group everyone, tail;
    MPI_Comm_group(MPI_COMM_WORLD, &everyone);
    for (int first = 1; first < world_size; first++) {
        MPI_Comm comm;
        MPI_Group_range_incl(everyone, 1, (int[][3]){{first, world_size - 1, 1}}, &tail);
        if (world_rank >= first) {
            MPI_Comm_create_group(MPI_COMM_WORLD, tail, first, &comm);
            require_working_barrier(comm);
            MPI_Comm_free(&comm);
        }
        MPI_Group_free(&tail);
        MPI_Comm_dup(MPI_COMM_WORLD, &comm);
        require_working_barrier(comm);
        MPI_Comm_free(&comm);
    }
    MPI_Group_free(&everyone);
}

static int deletions;

static int communicate_while_freed(MPI_Comm comm, int key, void *value, void *entries)
{
    (void)key, (void)value;
    int token = ++deletions, next = (world_rank + 1) % world_size;
    MPI_Request send;
    MPI_Isend(&deletions, 1, MPI_INT, next, 0, comm, &send);
    MPI_Recv(&token, 1, MPI_INT, MPI_ANY_SOURCE, 0, comm, MPI_STATUS_IGNORE);
    MPI_Wait(&send, MPI_STATUS_IGNORE);
    REQUIRE(token == deletions);
    ++*(atomic_int *)entries;
    MPI_Barrier(comm);
    REQUIRE(*(atomic_int *)entries >= deletions * world_size);
    return MPI_SUCCESS;
}

/* A key's number can decide whether its callback runs before or after that of another key. So many
 * numbers are tried, and each rank uses a different one. */
static void delete_callbacks_that_communicate(void)
{
    enum { KEYS = 24 };
    int keys[KEYS];
    atomic_int *entries = share(MPI_COMM_WORLD, sizeof *entries);
    for (int i = 0; i < KEYS; i++)
        MPI_Comm_create_keyval(MPI_COMM_DUP_FN, communicate_while_freed, &keys[i], entries);
    for (int i = 0; i < KEYS; i++) {
        MPI_Comm original, used, unused;
        MPI_Comm_dup(MPI_COMM_WORLD, &original);
        MPI_Comm_set_attr(original, keys[(i + 5 * world_rank) % KEYS], NULL);
        MPI_Comm_dup(original, &used);
        MPI_Comm_dup(original, &unused);
        MPI_Barrier(used);
        require_route(used, "ranks=");
        MPI_Comm_free(&used);
        MPI_Comm_free(&unused);
        MPI_Comm_free(&original);
    }
    REQUIRE(deletions == 3 * KEYS);
    for (int i = 0; i < KEYS; i++)
        MPI_Comm_free_keyval(&keys[i]);
}

/* It is too long to be sent before its receive is posted. */
static char long_message[1 << 20];

static void *send_long_message(void *comm)
{
    MPI_Send(long_message, sizeof long_message, MPI_CHAR, 1, 0, *(MPI_Comm *)comm);
    return NULL;
}

/* Rank 0 frees a communicator while another of its threads is sending on it. MPI keeps the
 * communicator until the send ends, so it is gone by the time that MPI_Send returns. */
static void free_during_a_send(void)
{
    atomic_int *stage = share(MPI_COMM_WORLD, sizeof *stage);
    for (int round = 0; round < 4; round++) {
        MPI_Comm comm, senders_handle;
        MPI_Comm_split(MPI_COMM_WORLD, 0, 0, &comm);
        MPI_Barrier(comm);
        require_route(comm, "ranks=");
        if (world_rank == 0) {
            pthread_t sender;
            senders_handle = comm;
            REQUIRE(pthread_create(&sender, NULL, send_long_message, &senders_handle) == 0);
            REQUIRE(await_value(stage, 2 * round + 1));
            MPI_Comm_free(&comm);
            ++*stage;
            pthread_join(sender, NULL);
            continue;
        }
        if (world_rank == 1) {
            MPI_Probe(0, 0, comm, MPI_STATUS_IGNORE);
            ++*stage;
            REQUIRE(await_value(stage, 2 * round + 2));
            MPI_Recv(long_message, sizeof long_message, MPI_CHAR, 0, 0, comm, MPI_STATUS_IGNORE);
        }
        MPI_Comm_free(&comm);
    }
}

#if OMPI_MAJOR_VERSION == 4
/* Open MPI's MPI_Dist_graph_create receives edges with tags -50 and -51 from any rank, and each
 * nonblocking or persistent collective takes the communicator's next tag, from -27 down. Here the
 * broadcasts with tags down to -49 are under way while the edges are exchanged. If anything else
 * has taken a tag of MPI_COMM_WORLD's, a broadcast is mistaken for an edge. The argument is how
 * many tags to take on purpose. */
static void tags_of_the_world(void)
{
    enum { SAFE = 23, ALL = SAFE + 2, NO_RANK = 12345 };
    MPI_Barrier(MPI_COMM_WORLD);
    require_route(MPI_COMM_WORLD, "ranks=2");
    int word = NO_RANK, peer = 1 - world_rank, one = 1, source, target;
    MPI_Request broadcasts[ALL];
    for (long i = strtol(arguments[0], NULL, 10); i > 0; i--) {
        MPI_Ibcast(&word, 1, MPI_INT, 0, MPI_COMM_WORLD, &broadcasts[0]);
        MPI_Wait(&broadcasts[0], MPI_STATUS_IGNORE);
    }
    for (int i = 0; i < ALL; i++)
        MPIX_Bcast_init(&word, 1, MPI_INT, 0, MPI_COMM_WORLD, MPI_INFO_NULL, &broadcasts[i]);
    if (world_rank == 0)
        MPI_Startall(SAFE, broadcasts);
    MPI_Comm graph;
    /* The compiler takes MPI_UNWEIGHTED for an array that is too short. */
    int *volatile unweighted = MPI_UNWEIGHTED;
    MPI_Dist_graph_create(MPI_COMM_WORLD, 1, &world_rank, &one, &peer, unweighted, MPI_INFO_NULL, 0,
                          &graph);
    MPI_Dist_graph_neighbors(graph, 1, &source, unweighted, 1, &target, unweighted);
    REQUIRE(source == peer && target == peer);
    if (world_rank == 1)
        MPI_Startall(SAFE, broadcasts);
    for (int i = 0; i < ALL; i++) {
        MPI_Wait(&broadcasts[i], MPI_STATUS_IGNORE);
        MPI_Request_free(&broadcasts[i]);
    }
    MPI_Comm_free(&graph);
}
#endif

#if HAS_SESSIONS
static MPI_Comm from_process_set(MPI_Session session, const char *name)
{
    MPI_Group group;
    MPI_Comm comm;
    MPI_Group_from_session_pset(session, name, &group);
    MPI_Comm_create_from_group(group, name, MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &comm);
    MPI_Group_free(&group);
    return comm;
}

static void use_alone(MPI_Comm comm)
{
    int word = 0;
    MPI_Request request;
    MPI_Sendrecv_replace(&word, 1, MPI_INT, 0, 0, 0, 0, comm, MPI_STATUS_IGNORE);
    MPI_Barrier(comm);
    MPI_Ibarrier(comm, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    MPI_Comm_free(&comm);
}
#endif

/* MPICH makes no MPI_COMM_WORLD for a session until it asks for all ranks. This one does that only
 * if told to, after it has used communicators of one rank. */
static int session_of_single_ranks(bool then_all_ranks)
{
#if HAS_SESSIONS
    MPI_Session session;
    MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &session);
    MPI_Comm alone = from_process_set(session, "mpi://SELF"), copy, part;
    MPI_Comm_dup(alone, &copy);
    MPI_Comm_split(alone, 0, 0, &part);
    use_alone(copy);
    use_alone(part);
    use_alone(alone);
    if (then_all_ranks) {
        MPI_Comm all = from_process_set(session, "mpi://WORLD");
        require_working_barrier(all);
        MPI_Comm_free(&all);
    }
    MPI_Session_finalize(&session);
    puts("passed session");
#else
    (void)then_all_ranks;
    puts("this MPI has no sessions");
#endif
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
#if OMPI_MAJOR_VERSION == 4
        {"tags_of_the_world", tags_of_the_world, 0},
#endif
        {"groups_that_only_some_ranks_make", groups_that_only_some_ranks_make, 0},
        {"delete_callbacks_that_communicate", delete_callbacks_that_communicate, 0},
        {"free_during_a_send", free_during_a_send, MPI_THREAD_MULTIPLE}
    };
    if (argc > 1 && strcmp(argv[1], "session") == 0)
        return session_of_single_ranks(argc > 2);
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
