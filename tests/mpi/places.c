/* Holds ranks in different places while the others wait in a barrier. The first argument is the
 * log, and the second has a letter per rank: w waits, r is in MPI_Recv, c computes, s sleeps, t is
 * stopped, b is in another barrier, j joins sleeping workers, and u unwinds its stack. The driver
 * finds the lines by their comments. */
#include "tests/mpi/support.h"

#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>
#include <unwind.h>

#define OWN_FRAME __attribute__((noinline))

static atomic_int *pids, *released;
static volatile int calls_returned, signals_handled;
static MPI_Comm others;

static void count_signal(int number)
{
    (void)number;
    signals_handled++;
}

/* It makes system calls that any signal would break off. */
OWN_FRAME static void refine(void)
{
    int events = epoll_create1(0);
    while (!*released) {
        for (volatile int i = 0; i < 30000000; i++)
            continue;
        REQUIRE(epoll_wait(events, &(struct epoll_event){0}, 1, 1) == 0);
    }
    close(events);
}

OWN_FRAME static void rest(void)
{
    while (!*released)
        if (usleep(300000)) /* at:rest */
            fputs("interrupted\n", stderr);
}

OWN_FRAME static void *fetch_block(void *unused)
{
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    rest();
    calls_returned++;
    return unused;
}

OWN_FRAME static void join_workers(void)
{
    pthread_t workers[3];
    for (int i = 0; i < COUNT_OF(workers); i++)
        REQUIRE(pthread_create(&workers[i], NULL, fetch_block, NULL) == 0);
    for (int i = 0; i < COUNT_OF(workers); i++)
        pthread_join(workers[i], NULL);
}

void __register_frame(void *table); /* NOLINT: libgcc's name */

static _Unwind_Reason_Code skip_frame(struct _Unwind_Context *context, void *unused)
{
    (void)context, (void)unused;
    return _URC_NO_REASON;
}

/* It does what a C++ exception does. Once a table has been registered, as by a JIT compiler, the
 * unwinder holds a lock for much of the time. */
OWN_FRAME static void keep_unwinding(void)
{
    static struct {
        uint32_t length, id;
        unsigned char rest[16];
    } empty_table = {16, 0, {1, 'z', 'R', 0, 1, 0x78, 16, 1, 0x1b}};
    __register_frame(&empty_table);
    while (!*released)
        _Unwind_Backtrace(skip_frame, NULL);
}

static inline void exchange_halo(int from)
{
    MPI_Recv(NULL, 0, MPI_BYTE, from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE); /* at:exchange_halo */
}

OWN_FRAME static void step(const char *parts)
{
    char part = parts[world_rank];
    if (part == 'r')
        exchange_halo((int)strcspn(parts, "cs")); /* at:step */
    else if (part == 'c')
        refine();
    else if (part == 's')
        rest();
    else if (part == 't')
        raise(SIGSTOP); /* at:stop */
    else if (part == 'j')
        join_workers();
    else if (part == 'u')
        keep_unwinding();
    for (int rank = 0; world_rank == (int)strcspn(parts, "cs") && rank < world_size; rank++)
        if (parts[rank] == 'r')
            MPI_Send(NULL, 0, MPI_BYTE, rank, 0, MPI_COMM_WORLD);
    if (others != MPI_COMM_NULL)
        MPI_Barrier(others);     /* at:other_barrier */
    MPI_Barrier(MPI_COMM_WORLD); /* at:barrier */
    calls_returned++;
}

static void *release_after_report(void *unused)
{
    (void)unused;
    await_report(arguments[0], 1);
    *released = 1;
    for (int rank = 0; rank < world_size; rank++)
        if (arguments[1][rank] == 't')
            kill(pids[rank], SIGCONT);
    return NULL;
}

static void require_handler(int number, void (*expected)(int))
{
    struct sigaction now;
    REQUIRE(sigaction(number, NULL, &now) == 0 && now.sa_handler == expected);
}

static void hold(void)
{
    const char *parts = arguments[1];
    pids = share(MPI_COMM_WORLD, ((size_t)world_size + 1) * sizeof *pids);
    released = pids + world_size;
    pids[world_rank] = getpid();
    printf("rank %d is pid %d\n", world_rank, getpid());
    fflush(stdout);
    MPI_Comm part;
    MPI_Comm_split(MPI_COMM_WORLD,
                   strchr("bc", parts[world_rank]) && strchr(parts, 'b') ? 0 : MPI_UNDEFINED, 0,
                   &part);
    others = part == MPI_COMM_NULL ? part : dup_with(part, "timeout=600");
    for (int number = SIGRTMAX; number > SIGRTMAX - 8; number--)
        signal(number, count_signal);
    pthread_t releaser;
    /* This thread shows in the message, so a waiter has it only if there is no sleeper. */
    bool releases = world_rank == (int)strcspn(parts, strchr(parts, 's') ? "s" : "w");
    if (releases)
        pthread_create(&releaser, NULL, release_after_report, NULL);
    meet(MPI_COMM_WORLD);
    step(parts);
    if (releases)
        pthread_join(releaser, NULL);
    require_plan(MPI_COMM_WORLD, "ranks=");
    REQUIRE(signals_handled == 0);
    for (int number = SIGRTMIN; number <= SIGRTMAX; number++)
        require_handler(number, number > SIGRTMAX - 8 ? count_signal : SIG_DFL);
}

int main(int argc, char **argv)
{
    return run_scenario(argc, argv, &(scenario){"hold", hold, MPI_THREAD_FUNNELED}, 1);
}
