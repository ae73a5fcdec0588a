/* One barrier for all threads of all ranks, with a choice of algorithm per level and a timeout. */
#include <lockstep.h>

#include <omp.h>
#include <stdio.h>

enum { MOST_THREADS = 2, STEPS = 100 };

static void name_the_missing(lockstep_barrier *barrier, int thread)
{
    lockstep_participant missing[8];
    int count;
    lockstep_missing(barrier, thread, missing, 8, &count);
    for (int i = 0; i < count && i < 8; i++)
        fprintf(stderr, "still waiting for rank %d\n", missing[i].rank);
}

int main(int argc, char **argv)
{
    int provided, steps = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);

    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.thread_algorithm = "dissemination";
    options.shm_algorithm = "centralized";
    options.timeout = 30;
    lockstep_barrier *barrier;

#pragma omp parallel num_threads(MOST_THREADS) reduction(+ : steps)
    {
        /* OpenMP may grant fewer threads than were asked for, so count them here. Creating calls
         * MPI, which is for the main thread. */
        int thread = omp_get_thread_num();
        if (thread == 0 &&
            lockstep_hybrid_create(MPI_COMM_WORLD, omp_get_num_threads(), &options, &barrier))
            MPI_Abort(MPI_COMM_WORLD, 1);
#pragma omp barrier
        for (; steps < STEPS; steps++)
            while (lockstep_wait(barrier, thread) == LOCKSTEP_ERR_TIMEOUT)
                name_the_missing(barrier, thread);
    }
    printf("steps %d\n", steps);
    lockstep_free(&barrier);
    return MPI_Finalize();
}
