/* A Jacobi solver on ranks and threads. In each step thread 0 exchanges the halos in a serial
 * section, and a reduction tells all whether to go on. jacobi_openmp.c is the same without
 * Lockstep. */
#include "plate.h"

#include <lockstep.h>
#include <omp.h>

static void check(int error)
{
    if (error) {
        fprintf(stderr, "%s\n", lockstep_strerror(error));
        MPI_Abort(MPI_COMM_WORLD, 1);
    }
}

int main(int argc, char **argv)
{
    int provided, steps = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    band own = band_create();
    lockstep_barrier *barrier;

#pragma omp parallel
    {
        /* OpenMP may grant fewer threads than were asked for, so count them here. */
        int thread = omp_get_thread_num(), step = 0;
        if (thread == 0)
            check(lockstep_hybrid_create(MPI_COMM_WORLD, omp_get_num_threads(), NULL, &barrier));
#pragma omp barrier
        for (double change = INFINITY; change > tolerance; step++) {
            check(lockstep_serial_begin(barrier, thread));
            if (thread == 0)
                exchange_halos(&own, step);
            check(lockstep_serial_end(barrier, thread));

            change = 0;
#pragma omp for nowait
            for (int y = 1; y <= own.rows; y++)
                change = fmax(change, relax_row(&own, step, y));
            check(lockstep_allreduce(barrier, thread, &change, 1, LOCKSTEP_DOUBLE, LOCKSTEP_MAX));
        }
        if (thread == 0)
            steps = step;
    }
    check(lockstep_free(&barrier));
    report_and_free(&own, steps);
    return MPI_Finalize();
}
