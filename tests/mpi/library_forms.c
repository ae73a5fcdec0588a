/* liblockstep's guarantees across ranks. The argument "one-node" adds the checks that a busy
 * participant holds nobody back. */
#include "tests/mpi/support.h"

#include <lockstep.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST_RANKS = 16, MOST_THREADS = 3 };

/* Hops between ranks; a full barrier has 1 everywhere. */
static int hops[MOST_RANKS][MOST_RANKS];
static int thread_spread;

static int threads_of(int rank)
{
    return 1 + rank % thread_spread;
}

typedef struct {
    participant who;
    form_check *check; /* NULL for check_runs_ahead */
    int hops_from_first[MOST_PARTICIPANTS];
} worker;

static void *work(void *argument)
{
    worker *self = argument;
    REQUIRE((self->check ? self->check(&self->who)
                         : check_runs_ahead(&self->who, self->hops_from_first)) == 0);
    return NULL;
}

static void run_check(lockstep_barrier *barrier, form_check *check)
{
    worker workers[MOST_THREADS] = {
        {.who = {.barrier = barrier, .shared = share(MPI_COMM_WORLD, sizeof(board))},
         .check = check}};
    participant *first = &workers[0].who;
    for (int rank = 0; rank < world_size; rank++) {
        if (rank == world_rank)
            first->self = first->count;
        for (int thread = 0; thread < threads_of(rank); thread++, first->count++) {
            first->awaits[first->count] = hops[world_rank][rank] <= 1;
            workers[0].hops_from_first[first->count] = rank == 0 ? 1 : hops[0][rank];
        }
    }
    pthread_t ids[MOST_THREADS];
    int threads = threads_of(world_rank);
    for (int thread = 1; thread < threads; thread++) {
        workers[thread] = workers[0];
        workers[thread].who.thread = thread;
        workers[thread].who.self += thread;
        pthread_create(&ids[thread], NULL, work, &workers[thread]);
    }
    work(&workers[0]);
    for (int thread = 1; thread < threads; thread++)
        pthread_join(ids[thread], NULL);
}

static void check_and_free(lockstep_barrier *barrier, bool default_options)
{
    run_check(barrier, check_holds_back);
    run_check(barrier, NULL);
    run_check(barrier, check_two_phase_holds_back);
    if (default_options && arguments[0] && strcmp(arguments[0], "one-node") == 0) {
        run_check(barrier, check_fuzzy_lets_through);
        run_check(barrier, check_two_phase_lets_through);
    }
    REQUIRE(lockstep_free(&barrier) == 0);
}

/* Sets the hops from a symmetric relation. */
static void measure_hops(bool (*adjacent)(int, int))
{
    REQUIRE(world_size <= MOST_RANKS);
    for (int a = 0; a < world_size; a++)
        for (int b = 0; b < world_size; b++)
            hops[a][b] = a == b ? 0 : adjacent(a, b) ? 1 : MOST_RANKS;
    for (int via = 0; via < world_size; via++)
        for (int a = 0; a < world_size; a++)
            for (int b = 0; b < world_size; b++)
                if (hops[a][via] + hops[via][b] < hops[a][b])
                    hops[a][b] = hops[a][via] + hops[via][b];
}

static bool everyone(int a, int b)
{
    return a != b;
}

static void check_hybrid(const lockstep_options *options)
{
    lockstep_barrier *barrier;
    REQUIRE(lockstep_hybrid_create(MPI_COMM_WORLD, threads_of(world_rank), options, &barrier) == 0);
    check_and_free(barrier, !options);
}

static void hybrid(void)
{
    measure_hops(everyone);
    for (thread_spread = 1; thread_spread <= MOST_THREADS; thread_spread += 2) {
        check_hybrid(NULL);
        lockstep_options options = LOCKSTEP_OPTIONS_INIT;
        for (int i = 0; (options.algorithm = lockstep_algorithm_name(i)); i++) {
            options.thread_algorithm = lockstep_algorithm_name(i + 2);
            options.messages_only = i == 1;
            options.wait = i == 2 ? "sleep" : NULL;
            check_hybrid(&options);
        }
    }
}

static struct {
    int extents[3], periodic[3];
    bool diagonals;
} grid;

static bool adjacent_in_grid(int a, int b)
{
    int steps = 0;
    for (int d = 2; d >= 0; a /= grid.extents[d], b /= grid.extents[d], d--) {
        int gap = abs(a % grid.extents[d] - b % grid.extents[d]);
        if (grid.periodic[d] && gap > 1 && gap == grid.extents[d] - 1)
            gap = 1;
        steps += gap > 1 ? MOST_RANKS : gap;
    }
    return steps == 1 || (grid.diagonals && steps <= 3);
}

static void check_neighbors(MPI_Comm topology, bool (*adjacent)(int, int), bool messages_only)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.diagonals = grid.diagonals;
    options.messages_only = messages_only;
    lockstep_barrier *barrier;
    measure_hops(adjacent);
    REQUIRE(lockstep_neighbor_create(topology, threads_of(world_rank), &options, &barrier) == 0);
    MPI_Comm_free(&topology);
    check_and_free(barrier, !messages_only);
}

/* The job's size must be even. */
static void cartesian(void)
{
    for (int variant = 0; variant < 8; variant++) {
        int rows = variant & 1 ? 2 : 1;
        grid.extents[0] = 1;
        grid.extents[1] = rows;
        grid.extents[2] = world_size / rows;
        grid.periodic[0] = grid.periodic[1] = grid.periodic[2] = variant >> 1 & 1;
        grid.diagonals = variant >= 4;
        thread_spread = variant % 3 ? 1 : MOST_THREADS;
        MPI_Comm topology;
        MPI_Cart_create(MPI_COMM_WORLD, 3, grid.extents, grid.periodic, 0, &topology);
        check_neighbors(topology, adjacent_in_grid, variant == 6);
    }
}

static bool adjacent_in_line(int a, int b)
{
    return abs(a - b) == 1;
}

/* Each rank names only the next one, twice. The last names itself. */
static void graphs(void)
{
    thread_spread = 2;
    int ends[MOST_RANKS], edges[2 * MOST_RANKS];
    for (int edge = 0; edge < 2 * world_size; edge++) {
        edges[edge] = edge / 2 + (edge / 2 < world_size - 1);
        ends[edge / 2] = edge + 1;
    }
    MPI_Comm topology;
    MPI_Graph_create(MPI_COMM_WORLD, world_size, ends, edges, 0, &topology);
    check_neighbors(topology, adjacent_in_line, false);
    MPI_Dist_graph_create(MPI_COMM_WORLD, 1, &world_rank, (int[]){2}, edges + 2L * world_rank,
                          (int[]){5, 6}, MPI_INFO_NULL, 0, &topology);
    check_neighbors(topology, adjacent_in_line, false);
}

/* For the driver to show that its leak check can fail. */
/* Thread 0 frees, and then thread 1 while thread 0 may still be in MPI. */
static void early_free(void)
{
    MPI_Comm ring;
    MPI_Cart_create(MPI_COMM_WORLD, 1, &world_size, (int[]){1}, 0, &ring);
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    for (int turn = 0; turn < 2 * LAST_FORMS; turn++) {
        last_form form = turn / 2;
        int freer =
            turn % 2 && (form == LAST_WAIT || form == LAST_ALIGNED || form == LAST_REDUCTION);
        options.wait = turn % 2 ? "sleep" : "auto";
        lockstep_barrier *barrier;
        REQUIRE(lockstep_hybrid_create(ring, MOST_THREADS, &options, &barrier) == 0);
        REQUIRE(pass_and_free_at_once(barrier, MOST_THREADS, freer, form) == 0);
        if (form >= LAST_ALIGNED)
            continue;
        REQUIRE(lockstep_neighbor_create(ring, MOST_THREADS, &options, &barrier) == 0);
        REQUIRE(pass_and_free_at_once(barrier, MOST_THREADS, freer, form) == 0);
    }
    MPI_Comm_free(&ring);
}

enum { ALIGNED_EPISODES = 40, SECOND = 1000000000 };

/* On the machine's own clock, which the library does not see from inside a time namespace. */
typedef struct {
    int64_t arrival, instant, departure;
} true_times;

typedef struct {
    lockstep_barrier *barrier;
    int thread;
    int64_t clock_ahead;
    true_times *times;
} aligned_part;

static int64_t namespace_offset(void)
{
    char line[80] = "";
    FILE *file = fopen("/proc/self/timens_offsets", "r");
    if (!file)
        return 0;
    REQUIRE(fgets(line, sizeof line, file) && strncmp(line, "monotonic", 9) == 0);
    fclose(file);
    return strtoll(line + 9, NULL, 10) * SECOND;
}

static int64_t true_time(const aligned_part *self)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND + time.tv_nsec - self->clock_ahead;
}

static void *pass_aligned(void *argument)
{
    const aligned_part *self = argument;
    for (int episode = 0; episode < ALIGNED_EPISODES; episode++) {
        true_times *times = &self->times[episode];
        int on_time = -1;
        if (episode % 8 == world_rank % 8)
            dawdle();
        times->arrival = true_time(self);
        REQUIRE(lockstep_wait_aligned(self->barrier, self->thread, &on_time) == 0);
        times->departure = true_time(self);
        REQUIRE(lockstep_aligned_instant(self->barrier, self->thread, &times->instant) == 0);
        times->instant -= self->clock_ahead;
        REQUIRE(times->departure >= times->instant && (on_time == 0 || on_time == 1));
        if (episode % 3 == 0)
            REQUIRE(lockstep_wait(self->barrier, self->thread) == 0);
    }
    return NULL;
}

/* A clock is wrong by at most half a round trip for each step from the root, and all 16 trips of a
 * step lie within one episode. So the bound grows with the load, and stays far below any offset. */
static void check_instants(const true_times *own)
{
    int64_t longest = 0;
    for (int episode = 0; episode < ALIGNED_EPISODES; episode++) {
        const true_times *times = &own[episode];
        int64_t highest[] = {times->arrival, -times->departure, times->instant, -times->instant,
                             times->departure - times->arrival};
        MPI_Allreduce(MPI_IN_PLACE, highest, COUNT_OF(highest), MPI_INT64_T, MPI_MAX,
                      MPI_COMM_WORLD);
        longest = highest[4] > longest ? highest[4] : longest;
        REQUIRE(highest[0] <= -highest[1]);
        REQUIRE(highest[2] + highest[3] <= longest / 4 && highest[2] + highest[3] < SECOND / 4);
    }
}

/* Odd ranks have two threads. */
static void aligned(void)
{
    int64_t ahead = namespace_offset();
    printf("clock is %lld s ahead\n", (long long)(ahead / SECOND));
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    for (options.messages_only = 0; options.messages_only <= 1; options.messages_only++) {
        lockstep_barrier *barrier;
        bool paired = world_rank % 2;
        REQUIRE(lockstep_hybrid_create(MPI_COMM_WORLD, 1 + paired, &options, &barrier) == 0);
        true_times times[2][ALIGNED_EPISODES];
        aligned_part parts[] = {{barrier, 0, ahead, times[0]}, {barrier, 1, ahead, times[1]}};
        pthread_t second;
        REQUIRE(!paired || pthread_create(&second, NULL, pass_aligned, &parts[1]) == 0);
        pass_aligned(&parts[0]);
        REQUIRE(!paired || pthread_join(second, NULL) == 0);
        for (int episode = 0; paired && episode < ALIGNED_EPISODES; episode++)
            REQUIRE(times[0][episode].instant == times[1][episode].instant);
        check_instants(times[paired]);
        REQUIRE(lockstep_free(&barrier) == 0);
    }
}

static void leak(void)
{
    lockstep_barrier *barrier;
    for (int i = 0; i < 10; i++)
        REQUIRE(lockstep_threads_create(2, NULL, &barrier) == 0);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"hybrid", hybrid, MPI_THREAD_FUNNELED},
                                         {"cartesian", cartesian, MPI_THREAD_FUNNELED},
                                         {"graphs", graphs, MPI_THREAD_FUNNELED},
                                         {"aligned", aligned, MPI_THREAD_FUNNELED},
                                         {"early_free", early_free, MPI_THREAD_SERIALIZED},
                                         {"leak", leak, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
