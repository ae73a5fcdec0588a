/* A barrier among OpenMP threads, first whole and then fuzzy. It needs no MPI. */
#include <lockstep_threads.h>

#include <omp.h>
#include <stdio.h>

enum { THREADS = 4 };

int main(void)
{
    lockstep_barrier *barrier;
    int error = lockstep_threads_create(THREADS, NULL, &barrier);
    if (error) {
        fprintf(stderr, "%s\n", lockstep_strerror(error));
        return 1;
    }
    int squares[THREADS], doubled[THREADS], total = 0;
#pragma omp parallel num_threads(THREADS) reduction(+ : total)
    {
        int self = omp_get_thread_num(), next = (self + 1) % THREADS;
        squares[self] = self * self;
        lockstep_wait(barrier, self);

        doubled[self] = 2 * squares[next];
        lockstep_arrive(barrier, self);
        total += squares[self]; /* needs nothing from the others */
        lockstep_depart(barrier, self);
        total += doubled[next];
    }
    printf("total %d\n", total);
    return lockstep_free(&barrier);
}
