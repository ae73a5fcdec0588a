/* Looks at rank 0's stack while it waits. That needs no symbols. */
#include "mpi_bench/peers/peer_proof.h"

#include "mpi_bench/job.h"

#include <execinfo.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>
#include <unwind.h>

/* Lockstep's shim and layer leave no frame, so MPI_Barrier is all that two components share. */
enum { MOST_SHARED_FRAMES = 1 };
enum { MOST_FRAMES = 64, FIRST_DELAY_MICROSECONDS = 4000, MOST_TRIES = 8 };

typedef struct {
    void *frames[MOST_FRAMES];
    int count;
} stack;

static stack sampled;

static void sample(int number)
{
    (void)number;
    /* NOLINTNEXTLINE(bugprone-signal-handler): safe once the unwinder has been loaded */
    sampled.count = backtrace(sampled.frames, MOST_FRAMES);
}

/* The functions under the call, outermost first. None if the sample fell outside it. */
__attribute__((noinline)) static stack try_to_sample(MPI_Comm comm, int delay)
{
    stack own, under = {0};
    own.count = backtrace(own.frames, MOST_FRAMES);
    sampled.count = 0;
    MPI_Barrier(comm);
    if (job.rank == 0)
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = delay}, NULL);
    else
        usleep(3 * (useconds_t)delay);
    MPI_Barrier(comm);
    setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
    /* The two innermost are the signal's. */
    for (int i = sampled.count - own.count - 1; i >= 2; i--)
        under.frames[under.count++] = _Unwind_FindEnclosingFunction(sampled.frames[i]);
    return under;
}

/* MPI_Barrier, the component's function and the component's function, at least. */
static stack sample_barrier(MPI_Comm comm)
{
    stack under = {0};
    for (int try = 0, found = 0; try < MOST_TRIES && !found; try++) {
        under = try_to_sample(comm, FIRST_DELAY_MICROSECONDS << try / 2);
        found = under.count >= 2;
        MPI_Bcast(&found, 1, MPI_INT, 0, MPI_COMM_WORLD);
    }
    return under;
}

bool runs_its_own_barrier(MPI_Comm peer, MPI_Comm stock)
{
    struct sigaction usual;
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = sample, .sa_flags = SA_RESTART}, &usual);
    stack theirs = sample_barrier(peer), stocks = sample_barrier(stock);
    sigaction(SIGALRM, &usual, NULL);
    /* What both have in common leads down to the component's function. */
    int common = 0;
    while (common < theirs.count && common < stocks.count &&
           theirs.frames[common] == stocks.frames[common])
        common++;
    int proven = common < theirs.count && common < stocks.count && common <= MOST_SHARED_FRAMES;
    for (int i = common; proven && i < theirs.count; i++)
        proven = theirs.frames[i] != stocks.frames[common];
    MPI_Bcast(&proven, 1, MPI_INT, 0, MPI_COMM_WORLD);
    return proven;
}
