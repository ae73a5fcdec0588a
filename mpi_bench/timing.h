/* Clocks and injected work. Times are nanoseconds. */
#ifndef BENCH_TIMING_H
#define BENCH_TIMING_H

#include <lockstep_threads.h>

#include <stddef.h>
#include <stdint.h>
#include <time.h>

static inline int64_t read_clock(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * INT64_C(1000000000) + time.tv_nsec;
}

static inline int64_t now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

void work_for(int64_t duration);

/* From 0 to 1. The same arguments give the same number, so every barrier meets the same skew. */
double random_fraction(int participant, int step);

/* One instant, on this rank's clock and on rank 0's. */
typedef struct {
    int64_t own;
    int64_t common;
} clock_reading;

/* Collective. `clocks` is a hybrid barrier over all ranks, with one thread each. */
clock_reading compare_clocks(lockstep_barrier *clocks);

/* Clocks drift apart, so a time is translated between a reading on each side of it. */
int64_t on_common_clock(clock_reading before, clock_reading after, int64_t own);

#endif
