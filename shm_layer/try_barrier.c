#include "shm_layer/try_barrier.h"

#include "shm_layer/clock.h"
#include "shm_layer/topology/cache_line.h"

/* The word holds the count of arrivals, these two bits, and the rest of the first arrival's key.
 * The sense flips on passing, and cannot flip back before everyone has seen that and come again. */
#define FAILED ((uint64_t)LS_MOST_TRYING + 1)
#define SENSE (2 * FAILED)
#define KEY (~(2 * SENSE - 1))

enum { POLLS_PER_CLOCK = 32 };

/* Relaxed throughout: all that matters is this word's own order of changes. */
static bool replace(ls_try_word *word, uint64_t *seen, uint64_t wanted)
{
    return atomic_compare_exchange_weak_explicit(word, seen, wanted, memory_order_relaxed,
                                                 memory_order_relaxed);
}

static uint64_t after_arrival(uint64_t seen, int participants, uint64_t key)
{
    int arrived = (int)(seen & LS_MOST_TRYING);
    if (seen & FAILED || (arrived > 0 && (seen ^ key) & KEY))
        return seen | FAILED;
    return arrived + 1 == participants ? ~seen & SENSE : (seen | (key & KEY)) + 1;
}

bool ls_try_barrier(ls_try_word *word, int participants, uint64_t key, int64_t patience)
{
    /* A wrong guess fetches the line for writing, where a load would move it twice. */
    uint64_t seen = 0;
    while (!replace(word, &seen, after_arrival(seen, participants, key)))
        continue;
    uint64_t sense = seen & SENSE;
    seen = after_arrival(seen, participants, key);
    int64_t deadline = 0;
    for (unsigned polls = 1; (seen & (SENSE | FAILED)) == sense; polls++) {
        ls_relax();
        seen = atomic_load_explicit(word, memory_order_relaxed);
        if (polls % POLLS_PER_CLOCK != 0 || (seen & SENSE) != sense)
            continue;
        if (!deadline)
            deadline = ls_now() + patience;
        if (ls_now() >= deadline && replace(word, &seen, seen | FAILED))
            return false;
    }
    return (seen & SENSE) != sense;
}
