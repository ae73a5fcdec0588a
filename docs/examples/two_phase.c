/* Each step has an urgent part, which the others need next, and a part that can trail. */
#include <lockstep_threads.h>

#include <omp.h>
#include <stdio.h>

enum { THREADS = 3, STEPS = 10 };

int main(void)
{
    lockstep_barrier *barrier;
    if (lockstep_threads_create(THREADS, NULL, &barrier))
        return 1;
    int edge[STEPS + 1][THREADS] = {{0}}, total = 0;
#pragma omp parallel num_threads(THREADS) reduction(+ : total)
    for (int step = 0, self = omp_get_thread_num(); step < STEPS; step++) {
        edge[step + 1][self] = edge[step][(self + 1) % THREADS] + 1;
        lockstep_checkpoint(barrier, self); /* our edge is ready */
        total += edge[step + 1][self];
        lockstep_decision_point(barrier, self); /* everyone's edge is ready */
    }
    printf("total %d\n", total);
    return lockstep_free(&barrier);
}
