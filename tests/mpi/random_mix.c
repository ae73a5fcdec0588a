/* A seeded mix of all the barrier forms and point-to-point traffic on random communicators.
 * The arguments are the seed and the number of steps. */
#include "tests/mpi/support.h"

#include <stdio.h>
#include <stdlib.h>

enum { SLOTS = 5, MOST_PENDING = 64 };

/* All ranks draw the same numbers from the common stream, so all can count every slot's calls. */
static unsigned short common_stream[3], own_stream[3];

static int draw(unsigned short stream[3], int choices)
{
    return (int)(nrand48(stream) >> 8) % choices;
}

typedef struct {
    MPI_Comm comm; /* null on the ranks that are left out */
    bool members[MOST_PARTICIPANTS];
    MPI_Request persistent;
    int persistent_call; /* 0 while inactive */
    int calls;
} slot;

typedef struct {
    MPI_Request request;
    int slot, call;
    bool members[MOST_PARTICIPANTS];
} pending_barrier;

static slot slots[SLOTS];
static pending_barrier pending[MOST_PENDING];
static int pending_count;
static atomic_int (*entered)[SLOTS];
static unsigned long long expected_episodes;

static void require_all_entered(int index, const bool *members, int call)
{
    for (int peer = 0; peer < world_size; peer++)
        REQUIRE(!members[peer] || entered[peer][index] >= call);
}

/* Returns the call's number, or 0 if this rank takes no part. */
static int enter(int index)
{
    slot *at = &slots[index];
    at->calls++;
    if (at->comm == MPI_COMM_NULL)
        return 0;
    if (draw(own_stream, 400) == 0)
        dawdle();
    expected_episodes++;
    entered[world_rank][index] = at->calls;
    return at->calls;
}

static void complete_pending(int which)
{
    MPI_Wait(&pending[which].request, MPI_STATUS_IGNORE);
    require_all_entered(pending[which].slot, pending[which].members, pending[which].call);
    pending[which] = pending[--pending_count];
}

static void complete_persistent(int index)
{
    slot *at = &slots[index];
    if (!at->persistent_call)
        return;
    MPI_Wait(&at->persistent, MPI_STATUS_IGNORE);
    require_all_entered(index, at->members, at->persistent_call);
    at->persistent_call = 0;
}

static void close_slot(int index)
{
    complete_persistent(index);
    /* Under the layer they are stock's, and Open MPI 4.1's crash once the communicator is freed. */
    for (int which = pending_count - 1; which >= 0 && by_layer(); which--)
        if (pending[which].slot == index)
            complete_pending(which);
    if (slots[index].persistent != MPI_REQUEST_NULL)
        MPI_Request_free(&slots[index].persistent);
    if (slots[index].comm != MPI_COMM_NULL)
        MPI_Comm_free(&slots[index].comm);
}

static void open_slot(int index)
{
    static const char *const waits[] = {"auto", "auto", "yield", "sleep"};
    slot *at = &slots[index];
    int certain = draw(common_stream, world_size), algorithms = 0;
    for (int rank = 0; rank < world_size; rank++)
        at->members[rank] =
            draw(common_stream, 3) || (rank - certain + world_size) % world_size < 2;
    while (lockstep_algorithm_name(algorithms))
        algorithms++;
    const char *algorithm = lockstep_algorithm_name(draw(common_stream, algorithms + 1));
    int shm = draw(common_stream, 4) > 0, radix = 2 + draw(common_stream, 3);
    int wait = draw(common_stream, COUNT_OF(waits));
    char keys[128];
    snprintf(keys, sizeof keys, "algorithm=%s shm=%d radix=%d wait=%s",
             algorithm ? algorithm : "auto", shm, radix, waits[wait]);
    MPI_Comm part;
    MPI_Comm_split(MPI_COMM_WORLD, at->members[world_rank] ? 0 : MPI_UNDEFINED,
                   draw(own_stream, 100), &part);
    at->comm = MPI_COMM_NULL;
    at->persistent = MPI_REQUEST_NULL;
    if (part == MPI_COMM_NULL)
        return;
    at->comm = dup_with(part, keys);
    MPI_Comm_free(&part);
}

static void start_nonblocking(int index)
{
    if (pending_count == MOST_PENDING)
        complete_pending(draw(own_stream, pending_count));
    int call = enter(index);
    if (!call)
        return;
    pending_barrier *started = &pending[pending_count++];
    *started = (pending_barrier){.slot = index, .call = call};
    for (int rank = 0; rank < world_size; rank++)
        started->members[rank] = slots[index].members[rank];
    MPI_Ibarrier(slots[index].comm, &started->request);
}

static void start_persistent(int index)
{
    slot *at = &slots[index];
    complete_persistent(index);
    if (at->comm != MPI_COMM_NULL && at->persistent == MPI_REQUEST_NULL)
        MPI_Barrier_init(at->comm, MPI_INFO_NULL, &at->persistent);
    at->persistent_call = enter(index);
    if (at->persistent_call)
        MPI_Start(&at->persistent);
}

/* Takes a duplicate's place, with a new persistent barrier made while the duplication is pending.
 */
static void duplicate_slot(int index)
{
    slot *at = &slots[index];
    complete_persistent(index);
    if (at->comm == MPI_COMM_NULL) {
        enter(index);
        return;
    }
    MPI_Comm copy;
    MPI_Request duplication, barrier;
    MPI_Comm_idup(at->comm, &copy, &duplication);
    MPI_Barrier_init(at->comm, MPI_INFO_NULL, &barrier);
    MPI_Wait(&duplication, MPI_STATUS_IGNORE);
    at->persistent_call = enter(index);
    MPI_Start(&barrier);
    MPI_Wait(&barrier, MPI_STATUS_IGNORE);
    require_all_entered(index, at->members, at->persistent_call);
    at->persistent_call = 0;
    MPI_Request_free(&barrier);
    close_slot(index);
    at->comm = copy;
}

/* The receives take any tag, so they would also catch a stray message of the barrier's. */
static void block_amid_traffic(int index, int length)
{
    static int out[20000], in[20000];
    MPI_Comm comm = slots[index].comm;
    MPI_Request receive = MPI_REQUEST_NULL;
    if (comm != MPI_COMM_NULL && length > 0) {
        out[length - 1] = slots[index].calls;
        MPI_Irecv(in, length, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, comm, &receive);
        MPI_Ssend(out, length, MPI_INT, (rank_in(comm) + 1) % size_of(comm), 7, comm);
    }
    int call = enter(index);
    if (!call)
        return;
    MPI_Barrier(comm);
    if (length == 3)
        require_plan(comm, "ranks=");
    require_all_entered(index, slots[index].members, call);
    MPI_Wait(&receive, MPI_STATUS_IGNORE);
    REQUIRE(length == 0 || in[length - 1] == call - 1);
}

static void take_step(void)
{
    int index = draw(common_stream, SLOTS), action = draw(common_stream, 100);
    if (action < 2) {
        close_slot(index);
        open_slot(index);
    } else if (action < 5) {
        duplicate_slot(index);
    } else if (action < 40) {
        start_nonblocking(index);
    } else if (action < 50) {
        start_persistent(index);
    } else {
        block_amid_traffic(index, action < 55 ? 20000 : action < 65 ? 3 : 0);
    }
    if (pending_count > 0 && draw(own_stream, 4) == 0)
        complete_pending(draw(own_stream, pending_count));
}

static void mix(void)
{
    REQUIRE(world_size <= MOST_PARTICIPANTS);
    unsigned long seed = strtoul(arguments[0], NULL, 10);
    common_stream[2] = own_stream[2] = (unsigned short)seed;
    common_stream[1] = (unsigned short)(seed >> 16);
    own_stream[1] = (unsigned short)(world_rank + 1);
    entered = share(MPI_COMM_WORLD, (size_t)world_size * sizeof *entered);
    expected_episodes = episodes_served();
    for (int index = 0; index < SLOTS; index++)
        open_slot(index);
    for (long steps = strtol(arguments[1], NULL, 10); steps > 0; steps--)
        take_step();
    for (int index = 0; index < SLOTS; index++)
        close_slot(index);
    while (pending_count > 0)
        complete_pending(0);
    REQUIRE(by_layer() || episodes_served() == expected_episodes);
}

int main(int argc, char **argv)
{
    return run_scenario(argc, argv, &(scenario){"mix", mix, 0}, 1);
}
