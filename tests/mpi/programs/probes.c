/* Programs that send, pass a barrier, and look once for what was sent. */
#include "tests/mpi/programs/route.h"

#include <stdio.h>
#include <unistd.h>

/* Between its send and the barrier, the sender starts a nonblocking barrier on another
 * communicator. The receiver starts that one only after it has probed. */
static void beside_an_open_barrier(void)
{
    MPI_Comm aside = dup_with(MPI_COMM_WORLD, "");
    int missed = 0;
    for (int round = 0; round < 400; round++) {
        MPI_Request request;
        int sender = round / 100 % 2, word = round, found;
        if (world_rank == sender) {
            MPI_Send(&word, 1, MPI_INT, 1 - sender, 0, MPI_COMM_WORLD);
            MPI_Ibarrier(aside, &request);
            MPI_Barrier(MPI_COMM_WORLD);
        } else {
            MPI_Barrier(MPI_COMM_WORLD);
            MPI_Iprobe(sender, 0, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
            missed += !found;
            MPI_Recv(&word, 1, MPI_INT, sender, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
            MPI_Ibarrier(aside, &request);
        }
        MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
    require_route(MPI_COMM_WORLD, "ranks=2");
    REQUIRE(missed == 0);
    MPI_Comm_free(&aside);
}

/* After 16 messages to a peer, Open MPI sends the rest through a second queue, which the peer polls
 * only from its next turn of progress on. Here broadcasts, which are not counted as sends, make it
 * switch while the receiver is outside MPI. */
static void behind_a_switch_of_queues(void)
{
    enum { BROADCASTS = 16 };
    MPI_Comm aside = dup_with(MPI_COMM_WORLD, "");
    atomic_int *sender_ready = share(MPI_COMM_WORLD, sizeof *sender_ready);
    for (int round = 1, word = 0, found; round <= 2; round++) {
        MPI_Request broadcasts[BROADCASTS];
        int words[BROADCASTS] = {0}, count = round == 1 ? 0 : BROADCASTS;
        if (world_rank == 0) {
            for (int i = 0; i < count; i++)
                MPI_Ibcast(&words[i], 1, MPI_INT, 0, aside, &broadcasts[i]);
            MPI_Send(&word, 1, MPI_INT, 1, 0, MPI_COMM_WORLD);
            *sender_ready = round;
            MPI_Barrier(MPI_COMM_WORLD);
        } else {
            REQUIRE(round == 1 || await_value(sender_ready, round));
            dawdle();
            MPI_Barrier(MPI_COMM_WORLD);
            MPI_Iprobe(0, 0, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
            REQUIRE(found);
            MPI_Recv(&word, 1, MPI_INT, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
            for (int i = 0; i < count; i++)
                MPI_Ibcast(&words[i], 1, MPI_INT, 0, aside, &broadcasts[i]);
        }
        for (int i = 0; i < count; i++)
            MPI_Wait(&broadcasts[i], MPI_STATUS_IGNORE);
    }
    require_route(MPI_COMM_WORLD, "ranks=2");
    MPI_Comm_free(&aside);
}

/* All other ranks send to rank 0 while it is outside MPI, more than its queue holds, and after the
 * barrier they stay outside MPI until it has looked. Returns whether it found every message. */
static bool fan_in_is_found(int round, atomic_int *senders_ready, atomic_int *rounds_probed)
{
    enum { EACH = 8 };
    static int words[EACH];
    if (world_rank > 0) {
        MPI_Request sends[EACH];
        for (int tag = 0; tag < EACH; tag++)
            MPI_Isend(&words[tag], 1, MPI_INT, 0, tag, MPI_COMM_WORLD, &sends[tag]);
        ++*senders_ready;
        MPI_Barrier(MPI_COMM_WORLD);
        REQUIRE(await_value(rounds_probed, round));
        for (int tag = 0; tag < EACH; tag++)
            MPI_Wait(&sends[tag], MPI_STATUS_IGNORE);
        return true;
    }
    REQUIRE(await_value(senders_ready, round * (world_size - 1)));
    MPI_Barrier(MPI_COMM_WORLD);
    int found = 1;
    for (int sender = 1; sender < world_size && found; sender++)
        MPI_Iprobe(sender, EACH - 1, MPI_COMM_WORLD, &found, MPI_STATUS_IGNORE);
    *rounds_probed = round;
    for (int i = 0; i < EACH * (world_size - 1); i++)
        MPI_Recv(words, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return found;
}

/* The argument is the number of rounds. */
static void fan_in(void)
{
    atomic_int *counters = share(MPI_COMM_WORLD, 2 * sizeof *counters);
    int rounds = (int)strtol(arguments[0], NULL, 10), missed = 0;
    for (int round = 1; round <= rounds; round++) {
        missed += !fan_in_is_found(round, &counters[0], &counters[1]);
        meet(MPI_COMM_WORLD);
    }
    require_route(MPI_COMM_WORLD, "shm=tree");
    if (world_rank == 0)
        printf("a message was missing in %d rounds\n", missed);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"beside_an_open_barrier", beside_an_open_barrier, 0},
        {"behind_a_switch_of_queues", behind_a_switch_of_queues, 0},
        {"fan_in", fan_in, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
