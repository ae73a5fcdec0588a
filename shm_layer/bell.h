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
    ls_bell arrival; /* on the fast path, so never rung surely */
    ls_bell release;
} ls_bells;

void ls_bell_wake(ls_bell *bell);

/* Call after writing a polled word. It is almost free, but can miss a sleeper that starts to
 * listen at this very moment. So a first nap on such a bell must be short. */
static inline void ls_bell_ring(ls_bell *bell)
{
    if (atomic_load_explicit(&bell->listening, memory_order_relaxed))
        ls_bell_wake(bell);
}

static inline void ls_bell_ring_surely(ls_bell *bell)
{
    /* With the fence in ls_bell_listen: either the sleeper sees the write or we see it. */
    atomic_thread_fence(memory_order_seq_cst);
    ls_bell_ring(bell);
}

/* To sleep: listen, poll once more, then pass the ticket to ls_bell_sleep. */
uint32_t ls_bell_listen(ls_bell *bell);

/* Returns false if the time ran out. */
bool ls_bell_sleep(ls_bell *bell, uint32_t ticket, int64_t nanoseconds);

#endif
