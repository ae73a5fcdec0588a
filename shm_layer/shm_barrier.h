/* One participant's barrier on one sequence of a level, whichever protocol that runs. */
#ifndef LS_SHM_BARRIER_H
#define LS_SHM_BARRIER_H

#include "shm_layer/counter.h"
#include "shm_layer/counter_tree.h"
#include "shm_layer/flags.h"
#include "shm_layer/level.h"
#include "shm_layer/outcome.h"

typedef enum {
    LS_ROLE_TOP,     /* no level above: pass once all have arrived */
    LS_ROLE_LEADER,  /* once all have arrived, pass the level above, then release the others */
    LS_ROLE_FOLLOWER /* pass when the leader says so */
} ls_role;

typedef struct {
    ls_role role;
    /* Pass the release down the tree rather than have everyone poll one line. This needs every
     * participant to keep polling, so it suits blocking calls on cores of their own. */
    bool relays;
    ls_wakeups *wakeups;
} ls_shm_style;

typedef struct {
    ls_protocol protocol;
    bool one_line; /* a top level with a single counter: the common case, kept inline */
    ls_shm_style style;
    ls_word *announced;
    ls_word *release;
    union {
        ls_counter_tree tree;
        ls_counter counter;
        ls_flags flags;
    };
} ls_shm_barrier;

/* The barrier owns the schedule from now on. Only the flags protocol runs it. */
void ls_shm_barrier_open(ls_shm_barrier *barrier, const ls_level *level, int sequence, int self,
                         ls_shm_style style, ls_schedule schedule);
void ls_shm_barrier_close(ls_shm_barrier *barrier);

/* Finding out who came last costs a fence, and only that one has news for a sleeper. */
static inline bool ls_shm_barrier_may_have_sleepers(const ls_shm_barrier *barrier)
{
    return atomic_load_explicit(&barrier->style.wakeups->arrival.has_sleepers,
                                memory_order_relaxed);
}

/* With tell_if_last, returns true for the last arriver. The flags protocol cannot tell. */
bool ls_shm_barrier_arrive_in_full(ls_shm_barrier *barrier, ls_episode episode, bool tell_if_last);
void ls_shm_barrier_notify_if_last(const ls_shm_barrier *barrier, ls_episode episode);

/* Arriving never blocks. Only the counter tree allows a further arrival before this one has passed.
 */
static inline void ls_shm_barrier_arrive(ls_shm_barrier *barrier, ls_episode episode)
{
    if (!barrier->one_line) {
        ls_shm_barrier_arrive_in_full(barrier, episode, false);
        return;
    }
    ls_word_publish(barrier->tree.own_flag, episode);
    atomic_store_explicit(barrier->announced, episode, memory_order_relaxed);
    if (ls_shm_barrier_may_have_sleepers(barrier))
        ls_shm_barrier_notify_if_last(barrier, episode);
}

ls_outcome ls_shm_barrier_poll_in_full(ls_shm_barrier *barrier, ls_episode episode);

/* Returns LS_DONE when the participant may go on, which for a leader means to the level above. */
static inline ls_outcome ls_shm_barrier_poll(ls_shm_barrier *barrier, ls_episode episode)
{
    if (!barrier->one_line)
        return ls_shm_barrier_poll_in_full(barrier, episode);
    return ls_counter_tree_complete(&barrier->tree, episode) ? LS_DONE : LS_AWAITS_ARRIVAL;
}

/* The leader calls this when it is back from the level above, to let the others go. */
void ls_shm_barrier_release(ls_shm_barrier *barrier, ls_episode episode);

#endif
