/* The sense-reversing counter, in one word. An episode's additions sum to 2^31, so the last
 * one flips the top bit, the sense, and leaves the rest at zero for the next episode.
 * The sense cannot flip back before a slow participant has seen it: that takes its addition. */
#ifndef LS_COUNTER_H
#define LS_COUNTER_H

#include "shm_layer/episode.h"

#define LS_SENSE_BIT (UINT32_C(1) << 31)

typedef struct {
    ls_word *word;
    uint32_t share;
} ls_counter;

/* The word's value when the episode is complete. */
static inline uint32_t ls_counter_sense(ls_episode episode)
{
    return episode & 1 ? LS_SENSE_BIT : 0;
}

static inline ls_counter ls_counter_open(ls_word *word, int self, int participants)
{
    return (ls_counter){word, self == 0 ? LS_SENSE_BIT - (uint32_t)(participants - 1) : 1};
}

/* Returns true for the last arriver. */
static inline bool ls_counter_arrive(const ls_counter *counter, ls_episode episode)
{
    /* Release hands our writes down the chain of additions. Acquire lets the last arriver
     * pass everyone's on to a higher level. */
    uint32_t before =
        atomic_fetch_add_explicit(counter->word, counter->share, memory_order_acq_rel);
    return before + counter->share == ls_counter_sense(episode);
}

static inline bool ls_counter_complete(const ls_counter *counter, ls_episode episode)
{
    /* Acquire order pairs with every addition of the episode. */
    uint32_t value = atomic_load_explicit(counter->word, memory_order_acquire);
    return (value & LS_SENSE_BIT) == ls_counter_sense(episode);
}

#endif
