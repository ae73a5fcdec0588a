/* What programs lean on: a barrier takes in earlier messages and pushes out queued ones. */
#include "tests/mpi/support.h"

#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_MESSAGES = 64, MOST_RANKS = 8 };

typedef void barrier_form(MPI_Comm comm);

static void blocking(MPI_Comm comm)
{
    MPI_Barrier(comm);
}

static void nonblocking(MPI_Comm comm)
{
    MPI_Request request;
    MPI_Ibarrier(comm, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static MPI_Request persistent_barrier;

static void persistent(MPI_Comm comm)
{
    (void)comm;
    MPI_Start(&persistent_barrier);
    MPI_Wait(&persistent_barrier, MPI_STATUS_IGNORE);
}

static atomic_int *arrivals;

/* It synchronizes, and MPI sees next to nothing of it. */
static void behind_mpis_back(MPI_Comm comm)
{
    static int episode;
    ++*arrivals;
    episode++;
    for (int spins = 1; *arrivals < episode * size_of(comm); spins++) {
        sched_yield();
        /* A persistent send may need its receiver. Only a probe in vain drives progress. */
        if (spins % 10000 == 0)
            MPI_Iprobe(MPI_ANY_SOURCE, MOST_MESSAGES, comm, &(int){0}, MPI_STATUS_IGNORE);
    }
}

static void send_in_some_way(int way, int destination, int tag, MPI_Comm comm)
{
    MPI_Request request;
    if (way % 3 == 0) {
        MPI_Send(&tag, 1, MPI_INT, destination, tag, comm);
        return;
    }
    (way % 3 == 1 ? MPI_Isend : MPI_Send_init)(&tag, 1, MPI_INT, destination, tag, comm, &request);
    if (way % 3 == 2)
        MPI_Start(&request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    if (request != MPI_REQUEST_NULL)
        MPI_Request_free(&request);
}

typedef struct {
    MPI_Comm comm; /* of the messages */
    int senders;   /* the ranks that we hear from there; we send to them too */
    int own_rank;  /* -1 across an intercommunicator */
} channel;

/* Looks once for each sender's last message, before anything else can drive progress. */
static int count_missed(channel via, int messages, int way, MPI_Comm comm, barrier_form *barrier)
{
    static int last[MOST_RANKS];
    MPI_Request receives[MOST_RANKS];
    bool posts = way % 2;
    for (int peer = 0; posts && peer < via.senders; peer++)
        if (peer != via.own_rank)
            MPI_Irecv(&last[peer], 1, MPI_INT, peer, messages - 1, via.comm, &receives[peer]);
    for (int peer = 0; peer < via.senders; peer++)
        for (int tag = 0; peer != via.own_rank && tag < messages; tag++)
            send_in_some_way(way, peer, tag, via.comm);
    barrier(comm);
    int missed = 0;
    for (int peer = 0, found; peer < via.senders; peer++) {
        if (peer == via.own_rank)
            continue;
        if (posts)
            MPI_Test(&receives[peer], &found, MPI_STATUS_IGNORE);
        else
            MPI_Iprobe(peer, messages - 1, via.comm, &found, MPI_STATUS_IGNORE);
        missed += !found;
    }
    for (int peer = 0; peer < via.senders; peer++) {
        if (peer != via.own_rank && posts)
            MPI_Wait(&receives[peer], MPI_STATUS_IGNORE);
        for (int tag = 0, value; peer != via.own_rank && tag < messages - posts; tag++)
            MPI_Recv(&value, 1, MPI_INT, peer, tag, via.comm, MPI_STATUS_IGNORE);
    }
    return missed;
}

/* Without a communicator, each barrier is the first of a new one. */
static int count_all_missed(const channel *channels, MPI_Comm comm, barrier_form *barrier, int most)
{
    static const int counts[] = {1, 2, 7, 8, 9, 31, 33, MOST_MESSAGES};
    int missed = 0;
    for (int i = 0; i < COUNT_OF(counts) && counts[i] <= most; i++) {
        for (int way = 0; way < 6; way++) {
            MPI_Comm used = comm == MPI_COMM_NULL ? dup_with(MPI_COMM_WORLD, "") : comm;
            missed += count_missed(channels[(i + way / 2) % 3], counts[i], way, used, barrier);
            meet(MPI_COMM_WORLD);
            if (comm == MPI_COMM_NULL)
                MPI_Comm_free(&used);
        }
    }
    MPI_Allreduce(MPI_IN_PLACE, &missed, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    return missed;
}

static void earlier_messages_are_found(void)
{
    REQUIRE(world_size <= MOST_RANKS);
    MPI_Comm reversed, half, inter;
    int remote;
    MPI_Comm_split(MPI_COMM_WORLD, 0, -world_rank, &reversed);
    MPI_Comm_split(MPI_COMM_WORLD, world_rank % 2, 0, &half);
    MPI_Intercomm_create(half, 0, MPI_COMM_WORLD, 1 - world_rank % 2, 99, &inter);
    MPI_Comm_remote_size(inter, &remote);
    const channel channels[] = {{MPI_COMM_WORLD, world_size, world_rank},
                                {reversed, world_size, rank_in(reversed)},
                                {inter, remote, -1}};

    REQUIRE(count_all_missed(channels, MPI_COMM_WORLD, blocking, MOST_MESSAGES) == 0);
    require_plan(MPI_COMM_WORLD, "shm=tree");
    REQUIRE(count_all_missed(channels, MPI_COMM_NULL, blocking, MOST_MESSAGES) == 0);
    static const char *const keys[] = {"algorithm=centralized", "algorithm=butterfly",
                                       "shm=0 algorithm=tournament"};
    for (int k = 0; k < COUNT_OF(keys); k++) {
        MPI_Comm comm = dup_with(reversed, keys[k]);
        REQUIRE(count_all_missed(channels, comm, blocking, MOST_MESSAGES) == 0);
        MPI_Comm_free(&comm);
    }
    if (!by_layer()) {
        REQUIRE(count_all_missed(channels, MPI_COMM_WORLD, nonblocking, MOST_MESSAGES) == 0);
        MPI_Barrier_init(MPI_COMM_WORLD, MPI_INFO_NULL, &persistent_barrier);
        REQUIRE(count_all_missed(channels, MPI_COMM_WORLD, persistent, MOST_MESSAGES) == 0);
        MPI_Request_free(&persistent_barrier);
    }
    MPI_Comm_free(&inter);
    MPI_Comm_free(&half);
    MPI_Comm_free(&reversed);
}

static void the_check_can_fail(void)
{
    channel world = {MPI_COMM_WORLD, world_size, world_rank};
    REQUIRE(count_all_missed((channel[]){world, world, world}, MPI_COMM_WORLD, blocking, 1) == 0);
    require_plan(MPI_COMM_WORLD, "ranks=");
    arrivals = share(MPI_COMM_WORLD, sizeof *arrivals);
    REQUIRE(count_all_missed((channel[]){world, world, world}, MPI_COMM_WORLD, behind_mpis_back,
                             2) > 0);
}

/* The sender comes last, and stays outside MPI until the receiver has it all. */
static void send_and_leave(int sender, MPI_Comm comm, barrier_form *barrier, atomic_int *received)
{
    enum { COUNT = 200, BYTES = 200 };
    static char data[COUNT][BYTES];
    static int step;
    MPI_Request requests[COUNT];
    int receiver = (sender + 1) % world_size;
    bool sends = world_rank == sender, receives = world_rank == receiver;
    step++;
    if (sends)
        dawdle();
    for (int i = 0; i < COUNT && sends; i++)
        MPI_Isend(data[i], BYTES, MPI_CHAR, receiver, 0, MPI_COMM_WORLD, &requests[i]);
    for (int i = 0; i < COUNT && receives; i++)
        MPI_Irecv(data[i], BYTES, MPI_CHAR, sender, 0, MPI_COMM_WORLD, &requests[i]);
    barrier(comm);
    REQUIRE(!sends || await_value(received, step));
    for (int i = 0; i < COUNT && (sends || receives); i++)
        MPI_Wait(&requests[i], MPI_STATUS_IGNORE);
    if (receives)
        *received = step;
    meet(MPI_COMM_WORLD);
}

static void queued_sends_go_out(void)
{
    atomic_int *received = share(MPI_COMM_WORLD, sizeof *received);
    for (int sender = 0; sender < world_size; sender++) {
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, "");
        for (int call = 0; call < 3; call++)
            send_and_leave(sender, comm, blocking, received);
        if (!by_layer())
            send_and_leave(sender, comm, nonblocking, received);
        require_plan(comm, "shm=tree");
        MPI_Comm_free(&comm);
    }
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"earlier_messages_are_found", earlier_messages_are_found, 0},
        {"the_check_can_fail", the_check_can_fail, 0},
        {"queued_sends_go_out", queued_sends_go_out, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
