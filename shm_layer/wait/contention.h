/* Learns from the scheduler whether something else wants the calling thread's CPU. This catches
 * what no launcher knows of: narrowed affinity masks, other jobs, other communicators. */
#ifndef LS_CONTENTION_H
#define LS_CONTENTION_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bool present;
    int yields; /* since presence was last checked */
    long switches;
    int long_yields;
    /* Until this time, a yield goes to something that keeps the CPU for a whole time slice. */
    int64_t hogged_until;
} ls_contention;

/* Yields, and notes whether that ran something else. A wrong guess at `present` is corrected within
 * a few dozen calls. */
void ls_contention_yield(ls_contention *contention);

#endif
