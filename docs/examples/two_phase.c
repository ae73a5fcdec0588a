/* Each step has an urgent part, which the others need next, and a part that can trail. */
#include <lockstep_threads.h>

#include <omp.h>
#include <stdio.h>

enum { MOST_THREADS = 3, STEPS = 10 };

int main(void)
{
    lockstep_barrier *barrier;
    int edge[STEPS + 1][MOST_THREADS] = {{0}}, error, total = 0;
#pragma omp parallel num_threads(MOST_THREADS) reduction(+ : total)
    {
        int self = omp_get_thread_num(), threads = omp_get_num_threads();
#pragma omp single
        error = lockstep_threads_create(threads, NULL, &barrier);
        for (int step = 0; !error && step < STEPS; step++) {
            edge[step + 1][self] = edge[step][(self + 1) % threads] + 1;
            lockstep_checkpoint(barrier, self); /* our edge is ready */
            total += edge[step + 1][self];
            lockstep_decision_point(barrier, self); /* everyone's edge is ready */
        }
    }
    if (error)
        return 1;
    printf("total %d\n", total);
    return lockstep_free(&barrier);
}
