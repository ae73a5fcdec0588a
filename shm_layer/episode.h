/* Episode numbers and the shared words that hold them. */
#ifndef LS_EPISODE_H
#define LS_EPISODE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

typedef uint32_t ls_episode;
typedef _Atomic uint32_t ls_word;

_Static_assert(ATOMIC_INT_LOCK_FREE == 2, "words are shared between processes");

/* Counting starts just short of the roll-over, so that every run and test crosses it. */
#define LS_EPISODE_ORIGIN ((ls_episode)(UINT32_MAX - 20))

/* The comparison holds across the roll-over, as long as the two are less than 2^31 apart. */
static inline bool ls_reached(ls_episode value, ls_episode target)
{
    return (ls_episode)(value - target) < UINT32_C(1) << 31;
}

/* With acquire order, whoever sees the target reached also sees what the word's writer had seen. */
static inline bool ls_word_reached(const ls_word *word, ls_episode target)
{
    return ls_reached(atomic_load_explicit(word, memory_order_acquire), target);
}

/* Release order pairs with the acquire in ls_word_reached. */
static inline void ls_word_publish(ls_word *word, ls_episode value)
{
    atomic_store_explicit(word, value, memory_order_release);
}

#endif
