/* Lets participants sleep until a word that they poll may have changed. */
#ifndef LS_BELL_H
#define LS_BELL_H

#include "shm_layer/episode.h"

typedef struct {
    ls_word listening; /* set by a sleeper, cleared by whoever rings */
    ls_word rings;
} ls_bell;

/* Two, so that the followers sleep on while their agent gathers. */
typedef struct {
    ls_bell arrival;
    ls_bell release;
} ls_bells;

void ls_bell_wake(ls_bell *bell);

/* Call after writing a polled word. With certain set no sleeper is missed. Without it the
 * call is almost free, and one that lies down at this very moment sleeps to its time limit. */
static inline void ls_bell_ring(ls_bell *bell, bool certain)
{
    /* With the fence in ls_bell_listen: either the sleeper sees the write or we see it. */
    if (certain)
        atomic_thread_fence(memory_order_seq_cst);
    if (atomic_load_explicit(&bell->listening, memory_order_relaxed))
        ls_bell_wake(bell);
}

/* To sleep: listen, poll once more, then pass the ticket to ls_bell_sleep. */
uint32_t ls_bell_listen(ls_bell *bell);

/* Returns false if the time ran out. */
bool ls_bell_sleep(ls_bell *bell, uint32_t ticket, int64_t nanoseconds);

#endif
