/* Runs a random MPI program and checks every barrier in it. The program makes and frees
 * communicators, hangs attributes on them whose callbacks communicate, sends, probes, and keeps
 * nonblocking barriers open. The arguments are the seed, the number of steps and, where a probe
 * after a barrier must find earlier messages, the word "probes".
 *
 * All ranks take the same steps in the same order, so the program cannot deadlock. */
#include "tests/mpi/programs/random_constructors.h"
#include "tests/mpi/programs/route.h"

#include <pthread.h>
#include <sched.h>
#include <stdio.h>

enum { SLOTS = 7, MOST_OPEN = 64, KEYS = 8, THREADS = 2, LARGE = 20000 };

/* The questions to `choose` about a step. */
enum { ACTION, SLOT, PARENT, KEY, DISCONNECT };

/* A step has these phases, in this order, and each has at most one checked barrier. */
enum { IN_COPY_CALLBACK, IN_STEP, IN_DELETE_CALLBACK, PHASES };

/* What must hold when a barrier ends: these ranks of the job have reached this time. */
typedef struct {
    uint64_t ranks;
    long time;
} expectation;

typedef struct {
    MPI_Request request;
    expectation expected;
    int slot;
} open_barrier;

/* The ranks may hold different communicators in a slot, as after a split, or none. */
typedef struct {
    MPI_Comm comm;
    open_barrier persistent;
} slot;

/* Each thread runs a program of its own. Slot 0 has all ranks, and is never replaced. */
typedef struct {
    uint64_t seed;
    atomic_long *times; /* by rank, in shared memory: when each last entered a barrier */
    slot slots[SLOTS];
    open_barrier open[MOST_OPEN];
    int open_count;
    atomic_long step;
    uint64_t step_seed;
    int keys[KEYS];
    int early_exits;
    int sent[LARGE], received[LARGE];
} random_program;

static _Thread_local random_program *self;
static random_program *programs[THREADS];
static MPI_Group job;
static long steps;
static bool probes_must_find, threaded, broken, without_world;
static atomic_ullong barriers_called;
static int (*barrier)(MPI_Comm) = MPI_Barrier;
static int (*nonblocking_barrier)(MPI_Comm, MPI_Request *) = MPI_Ibarrier;

/* All ranks get the same answer. */
static int common_choice(int question, int choices)
{
    return choose(self->step_seed, question, choices);
}

static int own_choice(int choices)
{
    static _Thread_local int asked;
    return choose(self->seed + (uint64_t)world_rank + 1, asked++, choices);
}

/* The ranks that a barrier waits for: on an intercommunicator, those of the other side. */
static uint64_t awaited_ranks(MPI_Comm comm)
{
    MPI_Group group;
    int size;
    uint64_t ranks = 0;
    (is_inter(comm) ? MPI_Comm_remote_group : MPI_Comm_group)(comm, &group);
    MPI_Group_size(group, &size);
    for (int rank = 0, in_job; rank < size; rank++) {
        MPI_Group_translate_ranks(group, 1, &rank, job, &in_job);
        ranks |= (uint64_t)1 << in_job;
    }
    MPI_Group_free(&group);
    return ranks;
}

static bool is_ours_to_serve(MPI_Comm comm)
{
    return !is_inter(comm) && size_of(comm) > 1;
}

static expectation enter(MPI_Comm comm, int phase)
{
    expectation expected = {awaited_ranks(comm), self->step * PHASES + phase};
    if (own_choice(400) == 0)
        dawdle();
    barriers_called += is_ours_to_serve(comm);
    self->times[world_rank] = expected.time;
    return expected;
}

static void leave(expectation expected)
{
    for (int rank = 0; rank < world_size; rank++) {
        if (!(expected.ranks >> rank & 1) || self->times[rank] >= expected.time)
            continue;
        self->early_exits++;
        if (!broken)
            fprintf(stderr, "rank %d left the barrier of step %ld before rank %d entered it\n",
                    world_rank, expected.time / PHASES, rank);
        REQUIRE(broken);
    }
}

static void pass_barrier(MPI_Comm comm, int phase)
{
    expectation expected = enter(comm, phase);
    barrier(comm);
    leave(expected);
}

static int neighbor(MPI_Comm comm, int offset)
{
    return (rank_in(comm) + size_of(comm) + offset) % size_of(comm);
}

static void communicate_in_callback(MPI_Comm comm, int phase)
{
    long step = self->step;
    if (!is_inter(comm))
        MPI_Sendrecv_replace(&step, 1, MPI_LONG, neighbor(comm, 1), 0, neighbor(comm, -1), 0, comm,
                             MPI_STATUS_IGNORE);
    REQUIRE(step == self->step);
    pass_barrier(comm, phase);
}

static int on_copy(MPI_Comm parent, int key, void *state, void *value, void *copy, int *copied)
{
    (void)key, (void)state;
    if (all_ranks_copy)
        communicate_in_callback(parent, IN_COPY_CALLBACK);
    *(void **)copy = value;
    *copied = 1;
    return MPI_SUCCESS;
}

static int on_delete(MPI_Comm comm, int key, void *value, void *state)
{
    (void)key, (void)value, (void)state;
    /* A constructor that frees a communicator of its own would pass this phase too early. */
    for (int index = 0; index < SLOTS; index++)
        if (self->slots[index].comm == comm)
            communicate_in_callback(comm, IN_DELETE_CALLBACK);
    return MPI_SUCCESS;
}

/* A communicator has at most one attribute, since MPI does not say in what order callbacks run. */
static bool delete_attribute(MPI_Comm comm)
{
    for (int i = 0, found; i < KEYS; i++) {
        MPI_Comm_get_attr(comm, self->keys[i], &(void *){NULL}, &found);
        if (found)
            return MPI_Comm_delete_attr(comm, self->keys[i]) == MPI_SUCCESS;
    }
    return false;
}

static void complete(open_barrier *open)
{
    /* MPICH 4.0 never returns from a wait for a persistent barrier that is inactive. */
    if (open->expected.time == 0)
        return;
    MPI_Wait(&open->request, MPI_STATUS_IGNORE);
    leave(open->expected);
    open->expected.time = 0;
}

static void complete_open(int which)
{
    complete(&self->open[which]);
    self->open[which] = self->open[--self->open_count];
}

static void start_nonblocking(int index)
{
    if (self->open_count == MOST_OPEN)
        complete_open(own_choice(MOST_OPEN));
    open_barrier *open = &self->open[self->open_count++];
    *open = (open_barrier){.expected = enter(self->slots[index].comm, IN_STEP), .slot = index};
    /* On an intercommunicator, Open MPI's own lets ranks go before all of the other side came. */
    if (IS_OPEN_MPI && is_inter(self->slots[index].comm))
        open->expected.ranks = 0;
    nonblocking_barrier(self->slots[index].comm, &open->request);
}

static void start_persistent(slot *at)
{
    complete(&at->persistent);
    if (at->persistent.request == MPI_REQUEST_NULL)
        MPI_Barrier_init(at->comm, MPI_INFO_NULL, &at->persistent.request);
    at->persistent.expected = enter(at->comm, IN_STEP);
    MPI_Start(&at->persistent.request);
}

static void drop_persistent(slot *at)
{
    complete(&at->persistent);
    if (at->persistent.request != MPI_REQUEST_NULL)
        MPI_Request_free(&at->persistent.request);
}

/* Makes a persistent barrier while a duplication of its communicator is pending. */
static void start_persistent_during_idup(slot *at)
{
    MPI_Comm copy;
    MPI_Request duplication;
    drop_persistent(at);
    MPI_Comm_idup(at->comm, &copy, &duplication);
    MPI_Barrier_init(at->comm, MPI_INFO_NULL, &at->persistent.request);
    MPI_Wait(&duplication, MPI_STATUS_IGNORE);
    MPI_Comm_free(&copy);
    start_persistent(at);
}

static void close_slot(int index)
{
    slot *at = &self->slots[index];
    bool disconnects = common_choice(DISCONNECT, 4) == 0;
    drop_persistent(at);
    /* Open MPI 4.1's own nonblocking barrier crashes once its communicator is freed. */
    bool may_stay_open = !disconnects && !on_stock() && !by_layer() && !broken &&
                         at->comm != MPI_COMM_NULL && is_ours_to_serve(at->comm);
    for (int which = self->open_count - 1; which >= 0 && !may_stay_open; which--)
        if (self->open[which].slot == index)
            complete_open(which);
    MPI_Comm comm = at->comm;
    if (comm != MPI_COMM_NULL)
        (disconnects ? MPI_Comm_disconnect : MPI_Comm_free)(&comm);
    at->comm = MPI_COMM_NULL;
}

/* Open MPI can hang or crash when two threads make communicators at once. So there the threads take
 * turns at that, in the order of their steps, which is the same on all ranks. */
static void await_turn_to_construct(void)
{
    bool comes_first = self == programs[0];
    while (IS_OPEN_MPI && threaded && programs[comes_first]->step + comes_first <= self->step)
        sched_yield();
}

static void replace_slot(int index)
{
    await_turn_to_construct();
    /* Slot 0 is the parent more often than the others, or all communicators would dwindle. */
    int from = common_choice(PARENT, SLOTS + 3);
    MPI_Comm comm = self->slots[from < SLOTS ? from : 0].comm;
    if (comm != MPI_COMM_NULL)
        comm = construct_at_random(comm, self->step_seed);
    close_slot(index);
    self->slots[index].comm = comm;
}

/* The receive takes any message, so it would also catch a stray one of the barrier's. */
static void barrier_amid_traffic(MPI_Comm comm, int length)
{
    MPI_Request receive;
    self->sent[length - 1] = (int)self->step;
    MPI_Irecv(self->received, length, MPI_INT, broken ? neighbor(comm, -1) : MPI_ANY_SOURCE,
              MPI_ANY_TAG, comm, &receive);
    MPI_Ssend(self->sent, length, MPI_INT, neighbor(comm, 1), 7, comm);
    pass_barrier(comm, IN_STEP);
    MPI_Wait(&receive, MPI_STATUS_IGNORE);
    REQUIRE(self->received[length - 1] == self->step);
    /* Without MPI_COMM_WORLD, the layer leaves merged intercommunicators to stock. */
    if (size_of(comm) > 1 && !broken && !(without_world && by_layer()))
        require_route(comm, "ranks=");
}

/* The barrier is on the message's communicator, or on that of all ranks. */
static void probe_after_barrier(MPI_Comm comm, MPI_Comm barrier_comm)
{
    bool sends = comm != MPI_COMM_NULL && is_ours_to_serve(comm);
    long step = self->step;
    if (sends)
        MPI_Send(&step, 1, MPI_LONG, neighbor(comm, 1), 8, comm);
    if (barrier_comm != MPI_COMM_NULL)
        pass_barrier(barrier_comm, IN_STEP);
    if (!sends)
        return;
    int found;
    MPI_Status status;
    MPI_Iprobe(neighbor(comm, -1), MPI_ANY_TAG, comm, &found, &status);
    REQUIRE(found ? status.MPI_TAG == 8 : !probes_must_find);
    MPI_Recv(&step, 1, MPI_LONG, neighbor(comm, -1), 8, comm, MPI_STATUS_IGNORE);
    REQUIRE(step == self->step);
}

static void use_slot(int index, int action)
{
    slot *at = &self->slots[index];
    if (action < 4) {
        if (!delete_attribute(at->comm))
            MPI_Comm_set_attr(at->comm, self->keys[common_choice(KEY, KEYS)], NULL);
    } else if (action < 30) {
        start_nonblocking(index);
    } else if (action >= 55 || is_inter(at->comm)) {
        pass_barrier(at->comm, IN_STEP);
    } else if (action < 32 && !threaded) {
        /* With threads, Open MPI's ranks would draw the two operations' tags in any order. */
        start_persistent_during_idup(at);
    } else if (action < 40) {
        start_persistent(at);
    } else {
        barrier_amid_traffic(at->comm, action < 44 ? LARGE : 3);
    }
}

static void begin_step(void)
{
    self->step++;
    self->step_seed = self->seed << 32 ^ (uint64_t)choose(self->seed, (int)self->step, 1 << 30);
}

static void take_step(void)
{
    begin_step();
    int index = common_choice(SLOT, SLOTS), action = common_choice(ACTION, 100);
    MPI_Comm comm = self->slots[index].comm;
    if (action >= 88 || self->step < SLOTS)
        replace_slot(1 + index % (SLOTS - 1));
    else if (action >= 78)
        probe_after_barrier(comm, action % 2 ? comm : self->slots[0].comm);
    else if (comm != MPI_COMM_NULL)
        use_slot(index, action);
    if (self->open_count > 0 && own_choice(5) == 0)
        complete_open(own_choice(self->open_count));
}

static void *run_program(void *state)
{
    self = state;
    /* Keys get different numbers on each rank, and the numbers can decide the callbacks' order. */
    int unused[KEYS], unused_count = own_choice(KEYS);
    for (int i = 0; i < unused_count; i++)
        MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, MPI_COMM_NULL_DELETE_FN, &unused[i], NULL);
    for (int i = 0; i < KEYS; i++)
        MPI_Comm_create_keyval(on_copy, on_delete, &self->keys[i], NULL);
    while (self->step < steps)
        take_step();
    for (int index = 1; index < SLOTS; index++) {
        begin_step();
        await_turn_to_construct();
        close_slot(index);
    }
    drop_persistent(&self->slots[0]);
    while (self->open_count > 0)
        complete_open(0);
    begin_step();
    delete_attribute(self->slots[0].comm);
    for (int i = 0; i < KEYS; i++)
        MPI_Comm_free_keyval(&self->keys[i]);
    for (int i = 0; i < unused_count; i++)
        MPI_Comm_free_keyval(&unused[i]);
    return NULL;
}

static random_program *new_program(MPI_Comm all_ranks, int thread)
{
    random_program *made = calloc(1, sizeof *made);
    REQUIRE(made && world_size <= MOST_PARTICIPANTS && arguments[0] && arguments[1]);
    made->seed = strtoull(arguments[0], NULL, 10) * THREADS + (uint64_t)thread;
    made->times = share(all_ranks, (size_t)world_size * sizeof *made->times);
    for (int index = 0; index < SLOTS; index++)
        made->slots[index] = (slot){index ? MPI_COMM_NULL : all_ranks, {MPI_REQUEST_NULL, {0}, 0}};
    steps = strtol(arguments[1], NULL, 10);
    probes_must_find = arguments[2] && strcmp(arguments[2], "probes") == 0;
    return made;
}

/* Returns how often a rank left a barrier early. */
static int run_on(MPI_Comm all_ranks)
{
    random_program *only = new_program(all_ranks, 0);
    MPI_Comm_group(all_ranks, &job);
    run_program(only);
    MPI_Group_free(&job);
    int early_exits;
    MPI_Allreduce(&only->early_exits, &early_exits, 1, MPI_INT, MPI_SUM, all_ranks);
    free(only);
    MPI_Barrier(all_ranks);
    require_route(all_ranks, "ranks=");
    return early_exits;
}

static void mix(void)
{
    unsigned long long before = on_stock() ? 0 : episodes_served();
    run_on(MPI_COMM_WORLD);
    /* Some constructors and MPI_Comm_disconnect pass further barriers. */
    REQUIRE(on_stock() || by_layer() || episodes_served() - before >= barriers_called);
}

static void threads(void)
{
    pthread_t ids[THREADS];
    threaded = true;
    MPI_Comm_group(MPI_COMM_WORLD, &job);
    for (int i = 0; i < THREADS; i++)
        programs[i] = new_program(dup_with(MPI_COMM_WORLD, ""), i);
    for (int i = 0; i < THREADS; i++)
        REQUIRE(pthread_create(&ids[i], NULL, run_program, programs[i]) == 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(ids[i], NULL);
    for (int i = 0; i < THREADS; i++) {
        MPI_Barrier(programs[i]->slots[0].comm);
        require_route(programs[i]->slots[0].comm, "ranks=");
        MPI_Comm_free(&programs[i]->slots[0].comm);
        free(programs[i]);
    }
    MPI_Group_free(&job);
}

/* A broadcast holds everyone back for rank 0, but for nobody else. */
static int start_broadcast(MPI_Comm comm, MPI_Request *request)
{
    static int ignored;
    return is_inter(comm) ? MPI_Ibarrier(comm, request)
                          : MPI_Ibcast(&ignored, 1, MPI_INT, 0, comm, request);
}

static int broadcast(MPI_Comm comm)
{
    return is_inter(comm) ? MPI_Barrier(comm) : MPI_Bcast(&(int){0}, 1, MPI_INT, 0, comm);
}

static void broken_barriers(void)
{
    broken = true;
    barrier = broadcast;
    REQUIRE(run_on(MPI_COMM_WORLD) > 0);
    barrier = MPI_Barrier;
    nonblocking_barrier = start_broadcast;
    REQUIRE(run_on(MPI_COMM_WORLD) > 0);
    nonblocking_barrier = MPI_Ibarrier;
    REQUIRE(run_on(MPI_COMM_WORLD) == 0);
}

/* The program never calls MPI_Init. */
static int in_a_session(void)
{
#if HAS_SESSIONS
    MPI_Session session;
    MPI_Group group;
    MPI_Comm comm;
    MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &session);
    MPI_Group_from_session_pset(session, "mpi://WORLD", &group);
    MPI_Comm_create_from_group(group, "all", MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &comm);
    without_world = true;
    world_rank = rank_in(comm);
    world_size = size_of(comm);
    run_on(comm);
    MPI_Comm_free(&comm);
    MPI_Group_free(&group);
    MPI_Session_finalize(&session);
    if (world_rank == 0)
        puts("passed session");
#else
    puts("this MPI has no sessions");
#endif
    return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"mix", mix, 0},
                                         {"threads", threads, MPI_THREAD_MULTIPLE},
                                         {"broken_barriers", broken_barriers, 0}};
    arguments = argv + 2;
    if (argc > 1 && strcmp(argv[1], "session") == 0)
        return in_a_session();
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
