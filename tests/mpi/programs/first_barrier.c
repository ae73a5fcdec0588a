/* What a job pays up to its first barrier: sockets, waiting, stack and shared memory. */
#include "tests/mpi/programs/route.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <ucontext.h>
#include <unistd.h>

/* The ranks tell each other through files that they have left MPI_Init, since a message would open
 * sockets. */
static void name_file(char name[static 32], int rank)
{
    snprintf(name, 32, "started-%d", rank);
}

static void announce_start(void)
{
    char name[32];
    name_file(name, world_rank);
    REQUIRE(close(creat(name, 0600)) == 0);
}

static void await_start_of_ranks_below(long end)
{
    char name[32];
    for (int rank = 0, tries = 0; rank < end; rank++) {
        for (name_file(name, rank); access(name, F_OK) != 0; usleep(10000))
            REQUIRE(++tries < 3000);
    }
}

/* Collective. The last rank enters late, and nobody may leave before it has entered. */
static void require_working_barrier(MPI_Comm comm, const char *plan_text)
{
    atomic_int *entries = share(comm, sizeof *entries);
    for (int episode = 1; episode <= 2; episode++) {
        if (rank_in(comm) == size_of(comm) - 1)
            dawdle();
        ++*entries;
        MPI_Barrier(comm);
        REQUIRE(*entries >= episode * size_of(comm));
    }
    require_route(comm, plan_text);
}

static void sockets(void)
{
    int count = 0;
    for (int file = 0, family; file < 1024; file++)
        if (getsockopt(file, SOL_SOCKET, SO_DOMAIN, &family, &(socklen_t){sizeof family}) == 0)
            count += family == AF_INET || family == AF_INET6;
    printf("rank %d has %d IP sockets\n", world_rank, count);
    announce_start();
    await_start_of_ranks_below(world_size);
    require_working_barrier(MPI_COMM_WORLD, "levels=2 shm=tree");
}

/* The arguments are the late rank, how many ranks must leave MPI_Init before it enters, and the
 * plan. The waiting is done in main. */
static void late_rank(void)
{
    announce_start();
    require_working_barrier(MPI_COMM_WORLD, arguments[2]);
}

/* The ranks in the first argument started under a file size limit of 0, so their node has no
 * region. The ranks in the second argument are on other nodes. */
static void node_without_region(void)
{
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    REQUIRE((limit.rlim_cur == 0) == listed(arguments[0]));
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
    require_working_barrier(MPI_COMM_WORLD, "shm=none");
    MPI_Comm copy = dup_with(MPI_COMM_WORLD, ""), unaffected;
    require_working_barrier(copy, "shm=none");
    MPI_Comm_free(&copy);
    MPI_Comm_split(MPI_COMM_WORLD, listed(arguments[1]) ? 0 : MPI_UNDEFINED, 0, &unaffected);
    if (unaffected == MPI_COMM_NULL)
        return;
    require_working_barrier(unaffected, "shm=tree");
    MPI_Comm_free(&unaffected);
}

static MPI_Comm measured;

static void pass_measured_barrier(void)
{
    MPI_Barrier(measured);
}

static void use_nine_kib(void)
{
    volatile char block[9 * 1024];
    for (size_t i = 0; i < sizeof block; i++)
        block[i] = 0;
}

/* Runs the function on a stack that is filled with a pattern, and sees how much of it is left. */
static size_t stack_used_by(void (*function)(void))
{
    enum { PATTERN = 0xc3 };
    static unsigned char stack[128 * 1024];
    static ucontext_t outside, inside;
    memset(stack, PATTERN, sizeof stack);
    REQUIRE(getcontext(&inside) == 0);
    inside.uc_stack.ss_sp = stack;
    inside.uc_stack.ss_size = sizeof stack;
    inside.uc_link = &outside;
    makecontext(&inside, function, 0);
    REQUIRE(swapcontext(&outside, &inside) == 0);
    size_t used = sizeof stack;
    while (stack[sizeof stack - used] == PATTERN)
        used--;
    return used;
}

/* The first of these barriers is the process's first, so the dynamic linker's work counts too. */
static void stack(void)
{
    enum { LIMIT = 8 * 1024 };
    REQUIRE(stack_used_by(use_nine_kib) > LIMIT);
    MPI_Comm comms[] = {MPI_COMM_WORLD, MPI_COMM_NULL, dup_with(MPI_COMM_WORLD, "shm=0")};
    MPI_Comm_split(MPI_COMM_WORLD, 0, -world_rank, &comms[1]);
    for (int i = 0; i < COUNT_OF(comms); i++) {
        measured = comms[i];
        /* The others then also take the path of a long wait. */
        if (world_rank == i % world_size)
            usleep(30000);
        size_t used = stack_used_by(pass_measured_barrier);
        fprintf(stderr, "barrier %d took %zu bytes of stack on rank %d\n", i, used, world_rank);
        REQUIRE(used <= LIMIT);
        require_route(measured, "ranks=");
    }
    MPI_Comm_free(&comms[1]);
    MPI_Comm_free(&comms[2]);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"sockets", sockets, 0},
                                         {"late_rank", late_rank, 0},
                                         {"node_without_region", node_without_region, 0},
                                         {"stack", stack, 0}};
    const char *rank = getenv("PMIX_RANK");
    if (argc > 3 && strcmp(argv[1], "late_rank") == 0 && rank && strcmp(rank, argv[2]) == 0)
        await_start_of_ranks_below(strtol(argv[3], NULL, 10));
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
