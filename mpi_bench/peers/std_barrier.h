/* C++20's std::barrier, for callers in C. */
#ifndef BENCH_STD_BARRIER_H
#define BENCH_STD_BARRIER_H

#ifdef __cplusplus
extern "C" {
#endif

void *std_barrier_new(int threads);
void std_barrier_wait(void *barrier);
void std_barrier_delete(void *barrier);

#ifdef __cplusplus
}
#endif

#endif
