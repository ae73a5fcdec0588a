/* A barrier among OpenMP threads, first whole and then fuzzy. It needs no MPI. */
#include <lockstep_threads.h>

#include <omp.h>
#include <stdio.h>

enum { MOST_THREADS = 4 };

int main(void)
{
    lockstep_barrier *barrier;
    int squares[MOST_THREADS], doubled[MOST_THREADS], error, total = 0;
#pragma omp parallel num_threads(MOST_THREADS) reduction(+ : total)
    {
        /* OpenMP may grant fewer threads than were asked for, so count them here. */
        int threads = omp_get_num_threads();
#pragma omp single
        error = lockstep_threads_create(threads, NULL, &barrier);
        if (!error) {
            int self = omp_get_thread_num(), next = (self + 1) % threads;
            squares[self] = self * self;
            lockstep_wait(barrier, self);

            doubled[self] = 2 * squares[next];
            lockstep_arrive(barrier, self);
            total += squares[self]; /* needs nothing from the others */
            lockstep_depart(barrier, self);
            total += doubled[next];
        }
    }
    if (error) {
        fprintf(stderr, "%s\n", lockstep_strerror(error));
        return 1;
    }
    printf("total %d\n", total);
    return lockstep_free(&barrier);
}
