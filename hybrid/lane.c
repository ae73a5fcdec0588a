#include "hybrid/lane.h"

static ls_outcome take_step(ls_lane *lane, ls_step step, ls_episode episode)
{
    switch (step) {
    case LS_STEP_NODE:
        return ls_gate_poll(&lane->node, episode);
    case LS_STEP_THREADS:
        return ls_gate_poll(&lane->threads, episode);
    case LS_STEP_ENTER_NODE:
        ls_gate_arrive(&lane->node, episode);
        return LS_DONE;
    default:
        return ls_messenger_poll(&lane->messenger, episode);
    }
}

ls_outcome ls_lane_take_steps(ls_lane *lane)
{
    ls_episode episode = lane->passed + 1;
    for (; lane->next_step < lane->step_count; lane->next_step++) {
        ls_outcome state = take_step(lane, lane->steps[lane->next_step], episode);
        if (state != LS_DONE)
            return state;
    }
    if (lane->has_node && lane->node.style.role == LS_GATE_AGENT)
        ls_gate_release(&lane->node, episode);
    if (lane->has_threads && lane->threads.style.role == LS_GATE_AGENT)
        ls_gate_release(&lane->threads, episode);
    lane->next_step = 0;
    lane->passed = episode;
    return LS_DONE;
}
