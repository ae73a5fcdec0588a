#include "hybrid/messenger.h"

#include <stdlib.h>

bool ls_messenger_open(ls_messenger *messenger, ls_transport *transport,
                       const ls_schedule *schedule, int channel)
{
    *messenger = (ls_messenger){.transport = transport,
                                .schedule = schedule,
                                .channel = channel,
                                .requests = calloc((size_t)schedule->count, sizeof(ls_request)),
                                .episode = LS_EPISODE_ORIGIN};
    return messenger->requests != NULL;
}

void ls_messenger_close(ls_messenger *messenger)
{
    free(messenger->requests);
    messenger->requests = NULL;
}

/* Posts the next signals and the awaits that follow them. */
static ls_outcome post_step(ls_messenger *messenger)
{
    ls_transport *transport = messenger->transport;
    const ls_schedule *schedule = messenger->schedule;
    bool awaiting = false;
    for (; messenger->posted < schedule->count; messenger->posted++) {
        const ls_move *move = &schedule->moves[messenger->posted];
        if (awaiting && move->action == LS_SIGNAL)
            break;
        awaiting = move->action == LS_AWAIT;
        ls_message message = {.peer = move->peer, .channel = messenger->channel};
        ls_outcome state = (awaiting ? transport->calls->receive : transport->calls->send)(
            transport, &message, &messenger->requests[messenger->posted]);
        if (state != LS_DONE)
            return state;
    }
    return LS_DONE;
}

ls_outcome ls_messenger_poll(ls_messenger *messenger, ls_episode episode)
{
    const ls_schedule *schedule = messenger->schedule;
    if (messenger->episode != episode) {
        messenger->episode = episode;
        messenger->posted = messenger->awaited = 0;
    }
    for (; messenger->awaited < schedule->count; messenger->awaited++) {
        ls_outcome state = messenger->awaited == messenger->posted ? post_step(messenger) : LS_DONE;
        if (state == LS_DONE && schedule->moves[messenger->awaited].action == LS_AWAIT)
            state = ls_request_test(messenger->transport, &messenger->requests[messenger->awaited]);
        if (state != LS_DONE)
            return state;
    }
    /* A signal still queued here would strand its receiver while we compute. */
    return ls_request_test_all(messenger->transport, messenger->requests, schedule->count);
}
