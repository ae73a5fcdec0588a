/* A barrier-bound program that knows nothing of Lockstep: heat spreads round a ring, and the ranks
 * exchange their edges with MPI_Put between fences. The argument is the number of steps. */
#include <mpi.h>

#include <stdio.h>
#include <stdlib.h>

enum { CELLS = 200 };

int main(int argc, char **argv)
{
    int rank, size;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    double *edges, heat[2][CELLS + 2] = {{0, rank == 0 ? 1000 : 0}}, total = 0;
    MPI_Win window;
    MPI_Win_allocate(2 * sizeof *edges, sizeof *edges, MPI_INFO_NULL, MPI_COMM_WORLD, &edges,
                     &window);

    long steps = argc > 1 ? strtol(argv[1], NULL, 10) : 1000;
    for (long step = 0; step < steps; step++) {
        double *old = heat[step % 2], *next = heat[1 - step % 2];
        MPI_Win_fence(0, window);
        MPI_Put(&old[1], 1, MPI_DOUBLE, (rank + size - 1) % size, 1, 1, MPI_DOUBLE, window);
        MPI_Put(&old[CELLS], 1, MPI_DOUBLE, (rank + 1) % size, 0, 1, MPI_DOUBLE, window);
        MPI_Win_fence(0, window);
        old[0] = edges[0];
        old[CELLS + 1] = edges[1];
        for (int cell = 1; cell <= CELLS; cell++)
            next[cell] = (old[cell - 1] + 2 * old[cell] + old[cell + 1]) / 4;
    }

    for (int cell = 1; cell <= CELLS; cell++)
        total += heat[steps % 2][cell];
    MPI_Allreduce(MPI_IN_PLACE, &total, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0)
        printf("total heat %.3f\n", total);
    MPI_Win_free(&window);
    return MPI_Finalize();
}
