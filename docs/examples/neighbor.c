/* A ring of ranks on one node passes values through a shared window. Each rank reads only its
 * neighbor's cell, so a neighbor barrier can take the place of MPI_Barrier. */
#include <lockstep.h>

#include <stdio.h>

enum { STEPS = 100 };

int main(int argc, char **argv)
{
    int ranks, rank, left, right, unit, *own, *lefts;
    MPI_Comm ring;
    MPI_Win window;
    MPI_Aint size;
    MPI_Init(&argc, &argv);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Cart_create(MPI_COMM_WORLD, 1, &ranks, (int[]){1}, 0, &ring);
    MPI_Comm_rank(ring, &rank);
    MPI_Cart_shift(ring, 0, 1, &left, &right);
    MPI_Win_allocate_shared(2 * sizeof(int), sizeof(int), MPI_INFO_NULL, ring, &own, &window);
    MPI_Win_shared_query(window, left, &size, &unit, &lefts);

    lockstep_barrier *barrier;
    if (lockstep_neighbor_create(ring, 1, NULL, &barrier)) /* the added call */
        MPI_Abort(ring, 1);

    own[0] = 0;
    for (int step = 0; step < STEPS; step++) {
        lockstep_wait(barrier, 0); /* was MPI_Barrier(ring) */
        own[(step + 1) % 2] = lefts[step % 2] + 1;
    }
    if (rank == 0)
        printf("hops %d\n", own[STEPS % 2]);

    lockstep_free(&barrier);
    MPI_Win_free(&window);
    return MPI_Finalize();
}
