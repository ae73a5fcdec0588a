/* An MPI job that never ends. Rank N does what the Nth letter of its argument says, and the last
 * letter stands for all further ranks. Each prints its pid when it is about to hang. */
#include <mpi.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

static int rank;
static volatile int forever = 1;

static void announce(void)
{
    printf("rank %d is pid %d.\n", rank, getpid());
    fflush(stdout);
}

__attribute__((noinline)) static void sum_residual(void)
{
    int sum;
    announce();
    MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD); /* at:sum_residual */
}

__attribute__((noinline)) static void *fetch_block(void *block)
{
    announce();
    MPI_Recv(block, 1, MPI_INT, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE); /* at:fetch_block */
    return block;
}

__attribute__((noinline)) static void join_worker(void)
{
    sigset_t all;
    sigfillset(&all);
    sigdelset(&all, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    int block;
    pthread_t worker;
    pthread_create(&worker, NULL, fetch_block, &block);
    pthread_join(worker, NULL); /* at:join_worker */
}

__attribute__((noinline)) static void relax(void)
{
    announce();
    while (forever)
        continue;
}

/* Its children have the rank's environment, and one also has its MPI. */
__attribute__((noinline)) static void wait_with_children(void)
{
    for (int child = 0; child < 2; child++) {
        if (fork() != 0)
            continue;
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        if (child == 0)
            execlp("sleep", "sleep", "600", (char *)NULL);
        pause();
        _exit(0);
    }
    announce();
    while (forever)
        pause(); /* at:wait_with_children */
}

/* Each level makes its call from four lines in turn, so the stack changes every 0.2 s and repeats
 * only after 51 s. */
__attribute__((noinline)) static void advance(int depth)
{
    if (depth == 0) {
        usleep(200000);
        return;
    }
    advance(depth - 1);
    advance(depth - 1);
    advance(depth - 1);
    advance(depth - 1);
}

int main(int argc, char **argv)
{
    int provided;
    prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); /* not every MPI does that under Yama */
    MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Barrier(MPI_COMM_WORLD);
    int last = (int)strlen(argv[1]) - 1;
    char part = argv[1][rank < last ? rank : last];
    if (part == 'a')
        sum_residual(); /* at:main */
    if (part == 'b') {
        announce();
        MPI_Barrier(MPI_COMM_WORLD); /* at:barrier */
    }
    if (part == 'w')
        join_worker();
    if (part == 'r')
        relax();
    if (part == 'c')
        wait_with_children();
    if (part == 'm') {
        announce();
        while (forever)
            advance(4);
    }
    return MPI_Finalize();
}
