/* One thread's way up the levels and back down, for one sequence of episodes. The blocking,
 * nonblocking and split forms all announce with ls_lane_arrive and finish with ls_lane_poll. */
#ifndef LS_LANE_H
#define LS_LANE_H

#include "hybrid/messenger.h"
#include "shm_layer/gate.h"

typedef enum {
    LS_STEP_THREADS,
    LS_STEP_ENTER_NODE, /* for a rank whose last thread cannot do so on arriving */
    LS_STEP_NODE,
    LS_STEP_MESSAGES,
    LS_STEP_KINDS
} ls_step;

typedef struct {
    ls_episode arrived;
    ls_episode passed;
    ls_gate *only_gate; /* set if passing this one gate is all there is to do */
    bool has_threads;
    bool has_node;
    bool carries; /* the rank's last arriver enters the node's gate at once */
    unsigned char steps[LS_STEP_KINDS];
    unsigned char step_count;
    unsigned char next_step;
    ls_gate node;
    ls_gate threads;
    ls_messenger messenger;
} ls_lane;

/* Announces the next episode and returns its number. Never blocks. */
static inline ls_episode ls_lane_arrive(ls_lane *lane)
{
    ls_episode episode = ++lane->arrived;
    if (lane->only_gate) {
        ls_gate_arrive(lane->only_gate, episode);
        return episode;
    }
    bool whole_rank = true;
    if (lane->has_threads && lane->carries)
        whole_rank = ls_gate_arrive_in_full(&lane->threads, episode, true);
    else if (lane->has_threads)
        ls_gate_arrive(&lane->threads, episode);
    if (lane->carries && whole_rank)
        ls_gate_arrive(&lane->node, episode);
    return episode;
}

static inline bool ls_lane_busy(const ls_lane *lane)
{
    return lane->passed != lane->arrived;
}

ls_outcome ls_lane_take_steps(ls_lane *lane);

/* Goes on with the oldest episode that has been announced and has not passed. */
static inline ls_outcome ls_lane_poll(ls_lane *lane)
{
    if (!lane->only_gate)
        return ls_lane_take_steps(lane);
    ls_outcome state = ls_gate_poll(lane->only_gate, lane->passed + 1);
    if (state == LS_DONE)
        lane->passed++;
    return state;
}

#endif
