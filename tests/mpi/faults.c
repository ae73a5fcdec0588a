/* Faults that other barriers have had. */
#include "tests/mpi/support.h"

#include <dirent.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

static void traffic_to(int target, MPI_Comm comm, MPI_Win window)
{
    enum { LARGE = 1 << 21 };
    static char buffer[LARGE];
    int sender = (target + 1) % world_size;
    MPI_Request receives[2] = {MPI_REQUEST_NULL, MPI_REQUEST_NULL};
    if (world_rank == target) {
        MPI_Irecv(buffer, LARGE, MPI_CHAR, sender, 0, comm, &receives[0]);
        MPI_Irecv(NULL, 0, MPI_CHAR, sender, 1, comm, &receives[1]);
    } else if (world_rank == sender) {
        dawdle();
        MPI_Send(buffer, LARGE, MPI_CHAR, target, 0, comm);
        MPI_Ssend(NULL, 0, MPI_CHAR, target, 1, comm);
        MPI_Win_lock(MPI_LOCK_EXCLUSIVE, target, 0, window);
        MPI_Accumulate(&(int){1}, 1, MPI_INT, target, 0, 1, MPI_INT, MPI_SUM, window);
        MPI_Win_unlock(target, window);
    }
    MPI_Barrier(comm);
    MPI_Wait(&receives[0], MPI_STATUS_IGNORE);
    MPI_Wait(&receives[1], MPI_STATUS_IGNORE);
}

static void traffic_reaches_a_waiting_rank(void)
{
    static const char *const keys[] = {"wait=auto", "wait=spin", "wait=yield", "wait=sleep",
                                       "shm=0"};
    static int received;
    MPI_Win window;
    MPI_Win_create(&received, sizeof received, sizeof received, MPI_INFO_NULL, MPI_COMM_WORLD,
                   &window);
    for (int k = 0; k < COUNT_OF(keys); k++) {
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, keys[k]);
        MPI_Barrier(comm);
        for (int target = 0; target < world_size; target++)
            traffic_to(target, comm, window);
        require_plan(comm, "ranks=");
        MPI_Comm_free(&comm);
    }
    MPI_Win_free(&window);
    REQUIRE(received == COUNT_OF(keys));
}

/* Sends that fill the transport's queues go just ahead of the barrier's own. */
static void leave_and_stay_outside_mpi(MPI_Comm comm, atomic_int *left, int step)
{
    enum { FLOOD = 200 };
    static char payload[1024], sink[1024];
    MPI_Request sends[FLOOD];
    for (int i = 0; i < FLOOD; i++)
        MPI_Isend(payload, sizeof payload, MPI_CHAR, (world_rank + 1) % world_size, 0, comm,
                  &sends[i]);
    if (world_rank == step % world_size)
        dawdle();
    MPI_Barrier(comm);
    left[world_rank] = step;
    for (int peer = 0; peer < world_size; peer++)
        REQUIRE(await_value(&left[peer], step));
    for (int i = 0; i < FLOOD; i++)
        MPI_Recv(sink, sizeof sink, MPI_CHAR, MPI_ANY_SOURCE, 0, comm, MPI_STATUS_IGNORE);
    for (int i = 0; i < FLOOD; i++)
        MPI_Wait(&sends[i], MPI_STATUS_IGNORE);
}

static void nobody_is_stranded(void)
{
    atomic_int *left = share(MPI_COMM_WORLD, (size_t)world_size * sizeof *left);
    const char *algorithm;
    for (int i = 0, step = 0; (algorithm = lockstep_algorithm_name(i / 2)); i++) {
        char keys[64];
        snprintf(keys, sizeof keys, "algorithm=%s shm=%d", algorithm, i % 2);
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, keys);
        for (int episode = 0; episode < 3; episode++)
            leave_and_stay_outside_mpi(comm, left, ++step);
        require_plan(comm, algorithm);
        MPI_Comm_free(&comm);
    }
}

/* Siblings share a context id, and each generation inherits the id of the one before. Members
 * free at different times, after few barriers and after many. */
static void context_ids_are_reused(void)
{
    atomic_int *entered = share(MPI_COMM_WORLD, (size_t)world_size * sizeof *entered);
    unsigned long long expected = episodes_served();
    for (int generation = 0, step = 0; generation < 150; generation++) {
        int parts = 1 + generation % 3;
        MPI_Comm comm;
        MPI_Comm_split(MPI_COMM_WORLD, world_rank % parts, generation % 2 * -world_rank, &comm);
        for (int episode = 0; episode <= generation % 40; episode++) {
            entered[world_rank] = ++step;
            MPI_Barrier(comm);
            expected += size_of(comm) > 1;
            for (int peer = world_rank % parts; peer < world_size; peer += parts)
                REQUIRE(entered[peer] >= step);
        }
        if (size_of(comm) > 1)
            require_plan(comm, "shm=tree");
        if (generation % 16 == world_rank)
            dawdle();
        MPI_Comm_free(&comm);
    }
    REQUIRE(by_layer() || episodes_served() == expected);
}

static long shared_bytes(void)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    long bytes = 0;
    for (char line[512], *rest; fgets(line, sizeof line, maps);) {
        long start = strtol(line, &rest, 16);
        bytes += strstr(line, "memfd:lockstep (deleted)") ? strtol(rest + 1, NULL, 16) - start : 0;
    }
    fclose(maps);
    return bytes;
}

static int count_descriptors(void)
{
    DIR *folder = opendir("/proc/self/fd");
    int count = 0;
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

/* The argument is how many. */
static void many_communicators(void)
{
    static MPI_Comm comms[20000];
    int count = (int)strtol(arguments[0], NULL, 10), descriptors = count_descriptors();
    long first_bytes = 0;
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < count; i++) {
            MPI_Comm_dup(MPI_COMM_WORLD, &comms[i]);
            MPI_Barrier(comms[i]);
            MPI_Barrier(comms[i]);
        }
        require_plan(comms[count - 1], "shm=tree");
        REQUIRE(count_descriptors() == descriptors);
        REQUIRE(pass == 0 ? (first_bytes = shared_bytes()) < 2000L * count
                          : shared_bytes() == first_bytes);
        for (int i = 0; i < count; i++)
            MPI_Comm_free(&comms[i]);
        meet(MPI_COMM_WORLD);
    }
}

static int nonblocking_pair(MPI_Comm comm)
{
    MPI_Request first, second;
    MPI_Ibarrier(comm, &first);
    MPI_Ibarrier(comm, &second);
    return MPI_Wait(&second, MPI_STATUS_IGNORE) | MPI_Wait(&first, MPI_STATUS_IGNORE);
}

/* The ranks in the argument may grow no file from here on, so their region soon runs full. */
static void region_runs_full(void)
{
    enum { COUNT = 40 };
    MPI_Comm comms[COUNT];
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    for (int i = 0; i < COUNT; i++)
        comms[i] = dup_with(MPI_COMM_WORLD, "algorithm=butterfly");
    if (listed(arguments[0]))
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, usual.rlim_max});
    for (int i = 0; i < COUNT; i++)
        REQUIRE((i % 2 ? nonblocking_pair : MPI_Barrier)(comms[i]) == MPI_SUCCESS);
    setrlimit(RLIMIT_FSIZE, &usual);
    for (int i = COUNT - 2; i < COUNT; i++) {
        REQUIRE(count_early_releases(comms[i], MPI_Barrier) == 0);
        REQUIRE(count_early_releases(comms[i], nonblocking_pair) == 0);
        require_plan(comms[i], "shm=none p2p=butterfly");
    }
    require_plan(comms[0], "shm=butterfly");
    for (int i = 0; i < COUNT; i++)
        MPI_Comm_free(&comms[i]);
}

/* The job was started under a file-size limit, which the check's own files must not have. */
static void without_shared_memory(void)
{
    REQUIRE(shared_bytes() == 0);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){RLIM_INFINITY, RLIM_INFINITY});
    REQUIRE(count_early_releases(MPI_COMM_WORLD, MPI_Barrier) == 0);
    REQUIRE(count_early_releases(MPI_COMM_WORLD, nonblocking_pair) == 0);
    require_plan(MPI_COMM_WORLD, "shm=none");
}

static void killed(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    REQUIRE(shared_bytes() > 0);
    fputs("killing\n", stderr);
    meet(MPI_COMM_WORLD);
    raise(SIGKILL);
}

/* Each rank frees only once the one before it has, and one communicator is left to MPI_Finalize. */
static void teardown_waits_for_nobody(void)
{
    atomic_int *freed = share(MPI_COMM_WORLD, sizeof *freed);
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, ""), kept = dup_with(comm, "");
    MPI_Request request, kept_request;
    MPI_Barrier_init(comm, MPI_INFO_NULL, &request);
    MPI_Barrier_init(kept, MPI_INFO_NULL, &kept_request);
    MPI_Barrier(kept);
    MPI_Barrier(comm);
    require_plan(comm, "ranks=");
    REQUIRE(await_value(freed, world_rank));
    MPI_Comm_free(&comm);
    MPI_Request_free(&request);
    MPI_Request_free(&kept_request);
    ++*freed;
}

static double cpu_seconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Beside other jobs, the scheduler may ignore yields for a while. A waiter that spins is costly in
 * every batch. */
static double least_cpu_seconds_per_barrier(MPI_Comm comm)
{
    enum { BATCHES = 40, EPISODES = 50 };
    double least = 1;
    for (int batch = 0; batch < BATCHES; batch++) {
        double before = cpu_seconds();
        for (int episode = 0; episode < EPISODES; episode++)
            MPI_Barrier(comm);
        double cost = (cpu_seconds() - before) / EPISODES;
        least = cost < least ? cost : least;
    }
    return least;
}

/* All ranks move to one CPU after the set-up. Spinning would cost a time slice per episode,
 * at least 750 us of CPU time. */
static void yields_on_a_shared_cpu(void)
{
    MPI_Comm comms[] = {dup_with(MPI_COMM_WORLD, "shm=1"), dup_with(MPI_COMM_WORLD, "shm=0")};
    int cpu = sched_getcpu();
    MPI_Bcast(&cpu, 1, MPI_INT, 0, MPI_COMM_WORLD);
    MPI_Barrier(comms[0]);
    MPI_Barrier(comms[1]);
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET((size_t)cpu, &one);
    REQUIRE(sched_setaffinity(0, sizeof one, &one) == 0);
    for (int i = 0; i < COUNT_OF(comms); i++) {
        REQUIRE(least_cpu_seconds_per_barrier(comms[i]) < 400e-6);
        require_plan(comms[i], "wait=auto");
        MPI_Comm_free(&comms[i]);
    }
}

static void sleeps_through_a_long_wait(void)
{
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "wait=sleep");
    MPI_Barrier(comm);
    double before = cpu_seconds();
    if (world_rank == world_size - 1)
        usleep(600000);
    MPI_Barrier(comm);
    REQUIRE(cpu_seconds() - before < 0.1);
    REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
    require_plan(comm, "wait=sleep");
    MPI_Comm_free(&comm);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"traffic_reaches_a_waiting_rank", traffic_reaches_a_waiting_rank, 0},
        {"nobody_is_stranded", nobody_is_stranded, 0},
        {"context_ids_are_reused", context_ids_are_reused, 0},
        {"many_communicators", many_communicators, 0},
        {"region_runs_full", region_runs_full, 0},
        {"without_shared_memory", without_shared_memory, 0},
        {"killed", killed, 0},
        {"teardown_waits_for_nobody", teardown_waits_for_nobody, 0},
        {"yields_on_a_shared_cpu", yields_on_a_shared_cpu, 0},
        {"sleeps_through_a_long_wait", sleeps_through_a_long_wait, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
