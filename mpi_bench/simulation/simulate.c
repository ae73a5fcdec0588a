/* Runs liblockstep, unchanged, under SimGrid's SMPI. Prints a line of name and nanoseconds per
 * barrier. The arguments are rows as lockstep-bench names them: stock, auto, shm/tree/4, ... */
#include "mpi_bench/simulation/machine.h"

#include <lockstep.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { EPISODES = 3 };

static lockstep_barrier *create(const char *row)
{
    char copy[64], *rest = copy;
    snprintf(copy, sizeof copy, "%s", row);
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.wait = "spin";
    options.messages_only = strcmp(strsep(&rest, "/"), "p2p") == 0;
    options.algorithm = strsep(&rest, "/");
    options.radix = rest ? (int)strtol(rest, NULL, 10) : 0;
    lockstep_barrier *barrier;
    machine_require(lockstep_hybrid_create(MPI_COMM_WORLD, 1, &options, &barrier));
    machine_expect_shared_memory(!options.messages_only);
    return barrier;
}

static double time_barrier(lockstep_barrier *barrier)
{
    double start = 0;
    for (int episode = -1; episode < EPISODES; episode++) {
        if (episode == 0)
            start = MPI_Wtime();
        machine_require(barrier ? lockstep_wait(barrier, 0) : MPI_Barrier(MPI_COMM_WORLD));
    }
    double elapsed = MPI_Wtime() - start, longest;
    MPI_Reduce(&elapsed, &longest, 1, MPI_DOUBLE, MPI_MAX, 0, MPI_COMM_WORLD);
    return longest / EPISODES * 1e9;
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    for (int i = 1; i < argc; i++) {
        /* Never freed: that would take longer to simulate than the barriers. */
        double latency = time_barrier(strcmp(argv[i], "stock") == 0 ? NULL : create(argv[i]));
        if (rank == 0)
            printf("%s %.1f\n", argv[i], latency);
    }
    MPI_Finalize();
    return EXIT_SUCCESS;
}
