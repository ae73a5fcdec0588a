#include "shm_layer/try_barrier.h"

#include "shm_layer/clock.h"
#include "shm_layer/topology/cache_line.h"

/* The word holds the count of arrivals, these two bits, and the rest of the first arrival's key.
 * The sense flips on passing, and cannot flip back before everyone has seen that and come again. */
#define FAILED ((uint64_t)LS_MOST_TRYING + 1)
#define SENSE (2 * FAILED)
#define KEY (~(2 * SENSE - 1))

enum { POLLS_PER_CLOCK = 32 };

/* Returns what the word held. Relaxed throughout: all that matters is its own order of changes. */
static uint64_t replace(ls_try_word *word, uint64_t expected, uint64_t wanted)
{
    atomic_compare_exchange_strong_explicit(word, &expected, wanted, memory_order_relaxed,
                                            memory_order_relaxed);
    return expected;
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
    for (uint64_t held;
         (held = replace(word, seen, after_arrival(seen, participants, key))) != seen;)
        seen = held;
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
        if (ls_now() >= deadline && replace(word, seen, seen | FAILED) == seen)
            return false;
    }
    return (seen & SENSE) != sense;
}
