/* One participant's way through one lane of a room, whichever protocol the lane runs. */
#ifndef LS_GATE_H
#define LS_GATE_H

#include "shm_layer/counter.h"
#include "shm_layer/flags.h"
#include "shm_layer/outcome.h"
#include "shm_layer/room.h"
#include "shm_layer/tally.h"

typedef enum {
    LS_GATE_TOP,     /* no level above: pass once all have arrived */
    LS_GATE_AGENT,   /* once all have arrived, pass the level above, then release the others */
    LS_GATE_FOLLOWER /* pass when the agent says so */
} ls_gate_role;

typedef struct {
    ls_gate_role role;
    /* Pass the release down the tree rather than have everyone poll one line. This needs every
     * participant to keep polling, so it suits blocking calls on cores of their own. */
    bool relays;
    ls_bells *bells;
} ls_gate_style;

typedef struct {
    ls_protocol protocol;
    bool one_line; /* a top gate whose tally is a single counter: the common case, kept inline */
    ls_gate_style style;
    ls_word *announced;
    ls_word *release;
    union {
        ls_tally tally;
        ls_counter counter;
        ls_flags flags;
    };
} ls_gate;

/* Takes over the schedule, which only the flags protocol runs. */
void ls_gate_open(ls_gate *gate, const ls_room *room, int lane, int self, ls_gate_style style,
                  ls_schedule schedule);
void ls_gate_close(ls_gate *gate);

/* Finding out who came last costs a fence, and only that one has news for a sleeper. */
static inline bool ls_gate_may_have_sleepers(const ls_gate *gate)
{
    return atomic_load_explicit(&gate->style.bells->arrival.listening, memory_order_relaxed);
}

/* With tell_if_last, returns true for the last arriver. The flags protocol cannot tell. */
bool ls_gate_arrive_in_full(ls_gate *gate, ls_episode episode, bool tell_if_last);
void ls_gate_ring_if_last(const ls_gate *gate, ls_episode episode);

/* Never blocks. Only the tally allows a further arrival before this one has passed. */
static inline void ls_gate_arrive(ls_gate *gate, ls_episode episode)
{
    if (!gate->one_line) {
        ls_gate_arrive_in_full(gate, episode, false);
        return;
    }
    ls_word_publish(gate->tally.own_slot, episode);
    atomic_store_explicit(gate->announced, episode, memory_order_relaxed);
    if (ls_gate_may_have_sleepers(gate))
        ls_gate_ring_if_last(gate, episode);
}

ls_outcome ls_gate_poll_in_full(ls_gate *gate, ls_episode episode);

/* Done when the participant may go on: for an agent, to the level above. */
static inline ls_outcome ls_gate_poll(ls_gate *gate, ls_episode episode)
{
    if (!gate->one_line)
        return ls_gate_poll_in_full(gate, episode);
    return ls_tally_complete(&gate->tally, episode) ? LS_DONE : LS_AWAITS_ARRIVAL;
}

/* For the agent, back from the level above. */
void ls_gate_release(ls_gate *gate, ls_episode episode);

#endif
