#include "shm_layer/wait/contention.h"

#include "shm_layer/clock.h"

#include <sched.h>
#include <sys/resource.h>

/* The scheduler may ignore a few yields in a row even when the CPU is wanted. Right after a
 * switch even the clock is slow to read, so most yields go untimed. */
enum { YIELDS_PER_CHECK = 128, YIELDS_PER_TIMING = 16, LONG_YIELDS_OF_A_HOG = 3 };
#define LONG_YIELD LS_MILLISECOND
#define HOG_MEMORY (200 * LS_MILLISECOND)

/* Linux counts a yield that switches as an involuntary context switch. */
static long involuntary_switches(void)
{
    struct rusage usage;
    return getrusage(RUSAGE_THREAD, &usage) == 0 ? usage.ru_nivcsw : 0;
}

/* One long yield may be a passing daemon, so it only puts us on the alert. */
static void yield_timed(ls_contention *contention)
{
    int64_t before = ls_now();
    sched_yield();
    int64_t after = ls_now();
    if (after - before < LONG_YIELD) {
        if (contention->yields % YIELDS_PER_TIMING == YIELDS_PER_TIMING - 1)
            contention->long_yields = 0;
    } else if (++contention->long_yields >= LONG_YIELDS_OF_A_HOG) {
        contention->hogged_until = after + HOG_MEMORY;
    }
}

void ls_contention_yield(ls_contention *contention)
{
    if (!contention->present)
        contention->switches = involuntary_switches();
    if (contention->yields % YIELDS_PER_TIMING == 0 || contention->long_yields > 0)
        yield_timed(contention);
    else
        sched_yield();
    if (contention->present && ++contention->yields < YIELDS_PER_CHECK)
        return;
    long switches = involuntary_switches();
    contention->present = switches != contention->switches;
    contention->switches = switches;
    contention->yields = 0;
    if (!contention->present)
        contention->long_yields = 0;
}
