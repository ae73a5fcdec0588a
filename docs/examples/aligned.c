/* All ranks start a timer at one instant, and a measurement counts only if all made it. */
#include <lockstep.h>

#include <stdio.h>

enum { TRIALS = 100 };

int main(int argc, char **argv)
{
    int rank, valid = 0;
    double total = 0;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    lockstep_barrier *barrier;
    if (lockstep_hybrid_create(MPI_COMM_WORLD, 1, NULL, &barrier))
        MPI_Abort(MPI_COMM_WORLD, 1);

    for (int trial = 0; trial < TRIALS; trial++) {
        int on_time, payload = trial;
        if (lockstep_wait_aligned(barrier, 0, &on_time))
            MPI_Abort(MPI_COMM_WORLD, 1);
        double start = MPI_Wtime();
        MPI_Bcast(&payload, 1, MPI_INT, 0, MPI_COMM_WORLD);
        double elapsed = MPI_Wtime() - start;

        MPI_Allreduce(MPI_IN_PLACE, &on_time, 1, MPI_INT, MPI_LAND, MPI_COMM_WORLD);
        MPI_Allreduce(MPI_IN_PLACE, &elapsed, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
        valid += on_time;
        total += on_time ? elapsed : 0;
    }
    if (rank == 0)
        printf("%d of %d broadcasts started on time, and took %g s\n", valid, TRIALS, total);

    lockstep_free(&barrier);
    return MPI_Finalize();
}
