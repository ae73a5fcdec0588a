/* Lets participants sleep until a word that they poll may have changed. */
#ifndef LS_WAKEUP_H
#define LS_WAKEUP_H

#include "shm_layer/episode.h"

typedef struct {
    ls_word has_sleepers; /* set by a sleeper, cleared by whoever notifies */
    ls_word count;
} ls_wakeup;

/* A level has two wake-ups, so that the followers sleep on while their leader gathers the arrivals.
 */
typedef struct {
    ls_wakeup arrival; /* on the fast path, so notified without a fence */
    ls_wakeup release;
} ls_wakeups;

void ls_wakeup_wake_all(ls_wakeup *wakeup);

/* Call after writing a polled word. It is almost free, but can miss a sleeper that prepares at
 * this very moment. So a first nap on such a wake-up must be short. */
static inline void ls_wakeup_notify(ls_wakeup *wakeup)
{
    if (atomic_load_explicit(&wakeup->has_sleepers, memory_order_relaxed))
        ls_wakeup_wake_all(wakeup);
}

static inline void ls_wakeup_notify_fenced(ls_wakeup *wakeup)
{
    /* This fence and the one in ls_wakeup_prepare ensure that either the sleeper sees our write or
     * we see its mark. */
    atomic_thread_fence(memory_order_seq_cst);
    ls_wakeup_notify(wakeup);
}

/* To sleep: prepare, poll once more, then pass the ticket to ls_wakeup_sleep. */
uint32_t ls_wakeup_prepare(ls_wakeup *wakeup);

/* Returns false if the time ran out. */
bool ls_wakeup_sleep(ls_wakeup *wakeup, uint32_t ticket, int64_t nanoseconds);

#endif
