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

/* Arriving never blocks. Only the counter tree allows a further arrival before this one has passed.
 * With tell_if_last, returns true for the last arriver. The flags protocol cannot tell. */
bool ls_shm_barrier_arrive(ls_shm_barrier *barrier, ls_episode episode, bool tell_if_last);

/* Returns LS_DONE when the participant may go on, which for a leader means to the level above. */
ls_outcome ls_shm_barrier_poll(ls_shm_barrier *barrier, ls_episode episode);

/* The leader calls this when it is back from the level above, to let the others go. */
void ls_shm_barrier_release(ls_shm_barrier *barrier, ls_episode episode);

#endif
