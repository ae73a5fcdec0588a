/* Rank 1 never reaches the barrier, so that the installed tools have a place to name. */
#include <mpi.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Barrier(MPI_COMM_WORLD);
    if (rank == 1)
        pause();
    MPI_Barrier(MPI_COMM_WORLD);
    return MPI_Finalize();
}
