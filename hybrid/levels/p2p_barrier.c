#include "hybrid/levels/p2p_barrier.h"

#include <stdlib.h>

bool ls_p2p_barrier_open(ls_p2p_barrier *p2p, ls_transport *transport, const ls_schedule *schedule,
                         int channel)
{
    *p2p = (ls_p2p_barrier){.transport = transport,
                            .schedule = schedule,
                            .channel = channel,
                            .requests = calloc((size_t)schedule->count, sizeof(ls_request)),
                            .episode = LS_EPISODE_ORIGIN};
    return p2p->requests != NULL;
}

void ls_p2p_barrier_close(ls_p2p_barrier *p2p)
{
    free(p2p->requests);
    p2p->requests = NULL;
}

/* Posts the next signals and the awaits that follow them. */
static ls_outcome post_step(ls_p2p_barrier *p2p)
{
    ls_transport *transport = p2p->transport;
    const ls_schedule *schedule = p2p->schedule;
    bool awaiting = false;
    for (; p2p->posted < schedule->count; p2p->posted++) {
        const ls_move *move = &schedule->moves[p2p->posted];
        if (awaiting && move->action == LS_SIGNAL)
            break;
        awaiting = move->action == LS_AWAIT;
        ls_message message = {.peer = move->peer, .channel = p2p->channel};
        ls_outcome state =
            ls_transport_post(transport, &message, &p2p->requests[p2p->posted], !awaiting);
        if (state != LS_DONE)
            return state;
    }
    return LS_DONE;
}

ls_outcome ls_p2p_barrier_poll(ls_p2p_barrier *p2p, ls_episode episode)
{
    const ls_schedule *schedule = p2p->schedule;
    if (p2p->episode != episode) {
        p2p->episode = episode;
        p2p->posted = p2p->awaited = 0;
    }
    for (; p2p->awaited < schedule->count; p2p->awaited++) {
        ls_outcome state = p2p->awaited == p2p->posted ? post_step(p2p) : LS_DONE;
        if (state == LS_DONE && schedule->moves[p2p->awaited].action == LS_AWAIT)
            state = ls_request_test(p2p->transport, &p2p->requests[p2p->awaited]);
        if (state != LS_DONE)
            return state;
    }
    /* A signal still queued here would strand its receiver while we compute. */
    return ls_request_test_all(p2p->transport, p2p->requests, schedule->count);
}
