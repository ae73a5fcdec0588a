/* Learns from the scheduler whether something else wants the calling thread's CPU. This catches
 * what no launcher knows of: narrowed affinity masks, other jobs, other communicators. */
#ifndef LS_CONTENTION_H
#define LS_CONTENTION_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bool present;
    int yields_until_check;
    long switches;
    int long_yields;
    int64_t hogged_until;
} ls_contention;

/* Starts from a guess, which the first yields correct. */
ls_contention ls_contention_guess(bool present);

/* Yields and takes note. Returns the time afterwards. */
int64_t ls_contention_yield(ls_contention *contention, int64_t now);

/* True when a yield goes to something that keeps the CPU for a whole time slice. */
static inline bool ls_contention_hogged(const ls_contention *contention, int64_t now)
{
    return now < contention->hogged_until;
}

#endif
