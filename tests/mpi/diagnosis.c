/* Plants absent ranks. The driver checks what the timeout says about them. */
#include "tests/mpi/support.h"

#include <dirent.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

/* The arguments are the log, then triples of keys, barriers to run first, and absent ranks. All
 * communicators get the same context id, so each could meet what the last one's search left. */
static void absent(void)
{
    int reports = 0;
    for (char **plant = arguments + 1; *plant; plant += 3) {
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, plant[0]);
        MPI_Comm_set_name(comm, "halo %s");
        for (long i = strtol(plant[1], NULL, 10); i > 0; i--)
            MPI_Barrier(comm);
        reports++;
        if (listed(plant[2]))
            await_report(arguments[0], reports);
        MPI_Barrier(comm);
        REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
        require_plan(comm, "ranks=");
        MPI_Comm_free(&comm);
    }
}

/* Rank 1 is held in one barrier by rank 2, so it is missing from the other. */
static void absent_in_another_barrier(void)
{
    MPI_Comm pair;
    MPI_Comm_split(MPI_COMM_WORLD, world_rank == 1 || world_rank == 2, -world_rank, &pair);
    MPI_Comm_set_name(pair, "pair");
    if (world_rank == 2)
        await_report(arguments[0], 2);
    MPI_Barrier(pair);
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
    MPI_Comm_free(&pair);
}

static void set_world_keys(const char *keys)
{
    MPI_Info info = info_with(keys);
    MPI_Comm_set_info(MPI_COMM_WORLD, info);
    MPI_Info_free(&info);
}

static void never_comes(void)
{
    set_world_keys(arguments[0]);
    if (world_rank == 1)
        pause();
    MPI_Barrier(MPI_COMM_WORLD);
}

/* The argument is the log. Rank 1 stays away long enough for every waiter to have tried to report.
 */
static void timeout_is_lowered(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    set_world_keys("timeout=0.2");
    MPI_Barrier(MPI_COMM_WORLD);
    if (world_rank == 1) {
        await_report(arguments[0], 1);
        usleep(1200000);
    }
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

static int count_threads(void)
{
    DIR *folder = opendir("/proc/self/task");
    int count = 0;
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

enum { MOST_DESCRIPTORS = 1024, SILENT_CONNECTIONS = 400 };

static bool is_listening(int descriptor)
{
    int listens = 0;
    getsockopt(descriptor, SOL_SOCKET, SO_ACCEPTCONN, &listens, &(socklen_t){sizeof listens});
    return listens;
}

/* Connects to this process's own listener, and sends nothing or a wrong password. */
static void crowd_listener(int listener)
{
    struct sockaddr_in address = {0};
    getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    REQUIRE(address.sin_family == AF_INET && address.sin_addr.s_addr == htonl(INADDR_LOOPBACK));
    for (int i = 0; i <= SILENT_CONNECTIONS; i++) {
        int connection = socket(AF_INET, SOCK_STREAM, 0);
        REQUIRE(connect(connection, (struct sockaddr *)&address, sizeof address) == 0);
        if (i == 0)
            REQUIRE(write(connection, "wrong", 5) == 5 && read(connection, &(char){0}, 1) <= 0);
    }
}

/* The argument is the log. Only a timeout brings a thread and a listener, which then has to answer
 * among silent connections. Rank 1 is absent. */
static void listener(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    int threads = count_threads(), listeners = 0;
    bool listened[MOST_DESCRIPTORS];
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++)
        listened[descriptor] = is_listening(descriptor);
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "timeout=0.2");
    REQUIRE(count_threads() == threads + 1);
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++)
        if (!listened[descriptor] && is_listening(descriptor) && listeners++ == 0)
            crowd_listener(descriptor);
    REQUIRE(listeners == 1);
    meet(MPI_COMM_WORLD);
    if (world_rank == 1)
        await_report(arguments[0], 1);
    MPI_Barrier(comm);
    require_plan(comm, "ranks=");
    MPI_Comm_free(&comm);
}

/* The arguments are the log and the form. Rank 1 starts only once it has been reported. */
static void absent_from_a_request(void)
{
    MPI_Request request;
    bool persistent = strcmp(arguments[1], "persistent") == 0;
    if (persistent)
        MPI_Barrier_init(MPI_COMM_WORLD, MPI_INFO_NULL, &request);
    for (int call = 1; call <= 2; call++) {
        if (world_rank == 1)
            await_report(arguments[0], call);
        REQUIRE((persistent ? MPI_Start(&request) : MPI_Ibarrier(MPI_COMM_WORLD, &request)) ==
                MPI_SUCCESS);
        for (int done = call == 1; !done; usleep(150000))
            MPI_Test(&request, &done, MPI_STATUS_IGNORE);
        MPI_Wait(&request, MPI_STATUS_IGNORE);
    }
    if (persistent)
        MPI_Request_free(&request);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

/* Rank 0 stops the others in their barrier for the seconds in the argument, and only then comes. */
static void suspended(void)
{
    atomic_int *pids = share(MPI_COMM_WORLD, (size_t)world_size * sizeof *pids);
    pids[world_rank] = getpid();
    meet(MPI_COMM_WORLD);
    for (int pass = 0; world_rank == 0 && pass < 2; pass++) {
        usleep(pass == 0 ? 50000 : 1000000 * (useconds_t)strtol(arguments[0], NULL, 10));
        for (int rank = 1; rank < world_size; rank++)
            kill(pids[rank], pass == 0 ? SIGSTOP : SIGCONT);
    }
    if (world_rank == 0)
        usleep(50000);
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

static void finalizes_early(void)
{
    set_world_keys(arguments[0]);
    MPI_Barrier(MPI_COMM_WORLD);
    if (world_rank != 1)
        MPI_Barrier(MPI_COMM_WORLD);
}

static atomic_int *has_finalized;

static void note_finalized(void)
{
    *has_finalized = 1;
}

/* Only an MPI_Finalize that waits for nobody allows this. */
static void finalizes_alone(void)
{
    has_finalized = share(MPI_COMM_WORLD, sizeof *has_finalized);
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
    atexit(note_finalized);
    while (world_rank != 0 && !*has_finalized)
        dawdle();
}

static int fail_on_rank_one(MPI_Comm comm, int key, void *value, void *state)
{
    (void)comm, (void)key, (void)value, (void)state;
    return world_rank == 1 ? MPI_ERR_OTHER : MPI_SUCCESS;
}

/* Open MPI forgives this, but then skips the remaining callbacks. */
static void finalize_callback_fails(void)
{
    int key;
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, fail_on_rank_one, &key, NULL);
    MPI_Comm_set_attr(MPI_COMM_SELF, key, NULL);
}

/* The arguments are the log, the absent ranks, and how many more descriptors each rank may open. */
static void few_descriptors(void)
{
    REQUIRE(count_early_releases(MPI_COMM_WORLD, MPI_Barrier) == 0);
    int highest = 0;
    for (int descriptor = 0; descriptor < MOST_DESCRIPTORS; descriptor++)
        highest = fcntl(descriptor, F_GETFD) < 0 ? highest : descriptor;
    struct rlimit usual;
    getrlimit(RLIMIT_NOFILE, &usual);
    setrlimit(
        RLIMIT_NOFILE,
        &(struct rlimit){(rlim_t)(highest + 1 + strtol(arguments[2], NULL, 10)), usual.rlim_max});
    if (listed(arguments[1]))
        await_report(arguments[0], 1);
    MPI_Barrier(MPI_COMM_WORLD);
    setrlimit(RLIMIT_NOFILE, &usual);
    require_plan(MPI_COMM_WORLD, "ranks=");
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"absent", absent, 0},
        {"listener", listener, 0},
        {"absent_from_a_request", absent_from_a_request, 0},
        {"suspended", suspended, 0},
        {"finalizes_early", finalizes_early, 0},
        {"finalizes_alone", finalizes_alone, 0},
        {"finalize_callback_fails", finalize_callback_fails, 0},
        {"timeout_is_lowered", timeout_is_lowered, 0},
        {"few_descriptors", few_descriptors, 0},
        {"absent_in_another_barrier", absent_in_another_barrier, 0},
        {"never_comes", never_comes, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
