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
    bool certain_on_arrival; /* see ls_bell_ring */
    bool certain_on_release;
} ls_gate_style;

typedef struct {
    ls_protocol protocol;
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

/* Never blocks. Only the tally allows a further arrival before this one has passed. */
void ls_gate_arrive(ls_gate *gate, ls_episode episode);

/* Arrives, and returns true for the last arriver. Not for the flags protocol. */
bool ls_gate_arrive_last(ls_gate *gate, ls_episode episode);

ls_outcome ls_gate_poll_in_full(ls_gate *gate, ls_episode episode);

/* Done when the participant may go on: for an agent, to the level above. */
static inline ls_outcome ls_gate_poll(ls_gate *gate, ls_episode episode)
{
    if (gate->protocol == LS_PROTOCOL_TALLY && gate->style.role == LS_GATE_TOP &&
        !gate->style.relays)
        return ls_tally_complete(&gate->tally, episode) ? LS_DONE : LS_AWAITS_ARRIVAL;
    return ls_gate_poll_in_full(gate, episode);
}

/* For the agent, back from the level above. */
void ls_gate_release(ls_gate *gate, ls_episode episode);

#endif
