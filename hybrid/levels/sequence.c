#include "hybrid/levels/sequence.h"

static ls_outcome take_step(ls_sequence *sequence, ls_step step, ls_episode episode)
{
    switch (step) {
    case LS_STEP_NODE:
        return ls_shm_barrier_poll(&sequence->node, episode);
    case LS_STEP_THREADS:
        return ls_shm_barrier_poll(&sequence->threads, episode);
    case LS_STEP_ENTER_NODE:
        ls_shm_barrier_arrive(&sequence->node, episode, false);
        return LS_DONE;
    default:
        return ls_p2p_barrier_poll(&sequence->p2p, episode);
    }
}

ls_outcome ls_sequence_poll(ls_sequence *sequence)
{
    ls_episode episode = sequence->passed + 1;
    for (; sequence->next_step < sequence->step_count; sequence->next_step++) {
        ls_outcome state = take_step(sequence, sequence->steps[sequence->next_step], episode);
        if (state != LS_DONE)
            return state;
    }
    if (sequence->has_node && sequence->node.style.role == LS_ROLE_LEADER)
        ls_shm_barrier_release(&sequence->node, episode);
    if (sequence->has_threads && sequence->threads.style.role == LS_ROLE_LEADER)
        ls_shm_barrier_release(&sequence->threads, episode);
    sequence->next_step = 0;
    sequence->passed = episode;
    return LS_DONE;
}
