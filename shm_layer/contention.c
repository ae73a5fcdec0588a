#include "shm_layer/contention.h"

#include "shm_layer/clock.h"

#include <sched.h>
#include <sys/resource.h>

/* The scheduler may ignore a few yields in a row even when the CPU is wanted. */
enum { YIELDS_PER_CHECK = 64 };
#define LONG_YIELD LS_MILLISECOND
#define HOG_MEMORY (100 * LS_MILLISECOND)

/* Linux counts a yield that switches as an involuntary context switch. */
static long involuntary_switches(void)
{
    struct rusage usage;
    return getrusage(RUSAGE_THREAD, &usage) == 0 ? usage.ru_nivcsw : 0;
}

ls_contention ls_contention_guess(bool present)
{
    return (ls_contention){.present = present, .yields_until_check = YIELDS_PER_CHECK};
}

int64_t ls_contention_yield(ls_contention *contention, int64_t now)
{
    if (!contention->present)
        contention->switches = involuntary_switches();
    sched_yield();
    if (!contention->present || --contention->yields_until_check <= 0) {
        long switches = involuntary_switches();
        contention->present = switches != contention->switches;
        contention->switches = switches;
        contention->yields_until_check = YIELDS_PER_CHECK;
    }
    int64_t after = ls_now();
    /* One long yield may be a passing daemon. */
    if (after - now >= LONG_YIELD && ++contention->long_yields >= 2) {
        contention->hogged_until = after + HOG_MEMORY;
        contention->long_yields = 0;
    } else if (contention->yields_until_check == YIELDS_PER_CHECK && !contention->present) {
        contention->long_yields = 0;
    }
    return after;
}
