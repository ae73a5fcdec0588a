/* The solver of jacobi.c with MPI and OpenMP alone. Both print the same line. */
#include "plate.h"

#include <omp.h>

int main(int argc, char **argv)
{
    int provided, steps = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    band own = band_create();
    double change = INFINITY, rank_change = 0;

#pragma omp parallel
    {
        int step = 0;
        for (; change > tolerance; step++) {
            if (omp_get_thread_num() == 0)
                exchange_halos(&own, step);
#pragma omp barrier

#pragma omp for reduction(max : rank_change)
            for (int y = 1; y <= own.rows; y++)
                rank_change = fmax(rank_change, relax_row(&own, step, y));
            if (omp_get_thread_num() == 0) {
                MPI_Allreduce(&rank_change, &change, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
                rank_change = 0;
            }
#pragma omp barrier
        }
        if (omp_get_thread_num() == 0)
            steps = step;
    }
    report_and_free(&own, steps);
    return MPI_Finalize();
}
