#include "hybrid/levels/instant.h"

#include <stdlib.h>

static void join_tree(ls_instant *agreement, const ls_peers *ranks)
{
    int self = ls_peers_find(ranks, agreement->transport->rank);
    if (self > 0)
        agreement->parent = ranks->list[self & (self - 1)];
    for (int64_t step = 1; !(self & step) && self + step < ranks->count; step *= 2)
        agreement->children[agreement->child_count++] = ranks->list[self + step];
}

void ls_instant_open(ls_instant *agreement, ls_transport *transport, const ls_peers *locals,
                     const ls_peers *leaders)
{
    *agreement = (ls_instant){.transport = transport, .parent = LS_NO_PARENT};
    if (!transport)
        return;
    join_tree(agreement, locals);
    agreement->parent_on_node = agreement->parent != LS_NO_PARENT;
    if (!agreement->parent_on_node)
        join_tree(agreement, leaders);
}

void ls_instant_start(ls_instant *agreement, int64_t lateness)
{
    agreement->step = LS_INSTANT_HEAR_CHILD;
    agreement->child = agreement->trips = 0;
    agreement->lateness = lateness;
}

/* Two ranks take turns to send, so one channel keeps their messages in order. */
static ls_outcome send_to(ls_instant *agreement, int peer, ls_instant_message content)
{
    agreement->sent = content;
    ls_message message = {peer, LS_CHANNEL_REDUCE, &agreement->sent, sizeof content};
    return ls_transport_send(agreement->transport, &message, &agreement->sending);
}

static ls_outcome receive_from(ls_instant *agreement, int peer, ls_instant_step next)
{
    agreement->step = next;
    ls_message message = {peer, LS_CHANNEL_REDUCE, &agreement->received,
                          sizeof agreement->received};
    return ls_transport_receive(agreement->transport, &message, &agreement->receiving);
}

static ls_outcome ask_parent(ls_instant *agreement, ls_instant_message content,
                             ls_instant_step next)
{
    ls_outcome state = send_to(agreement, agreement->parent, content);
    return state == LS_DONE ? receive_from(agreement, agreement->parent, next) : state;
}

static ls_outcome hear_child(ls_instant *agreement)
{
    if (agreement->child < agreement->child_count)
        return receive_from(agreement, agreement->children[agreement->child],
                            LS_INSTANT_CHILD_HEARD);
    if (agreement->parent == LS_NO_PARENT) {
        int64_t margin = ls_margin_next(&agreement->margin, agreement->lateness);
        agreement->instant = ls_now() + margin;
        agreement->step = LS_INSTANT_TELL_CHILD;
    } else {
        bool due = ls_clock_match_due(&agreement->parents_clock, ls_now());
        agreement->step = due ? LS_INSTANT_ASK_TIME : LS_INSTANT_REPORT;
    }
    return LS_DONE;
}

static ls_outcome answer_child(ls_instant *agreement)
{
    agreement->step = LS_INSTANT_HEAR_CHILD;
    if (agreement->received.asks_time)
        return send_to(agreement, agreement->children[agreement->child],
                       (ls_instant_message){.value = ls_now()});
    if (agreement->received.value > agreement->lateness)
        agreement->lateness = agreement->received.value;
    agreement->child++;
    return LS_DONE;
}

static void end_trip(ls_instant *agreement)
{
    agreement->round_trips[agreement->trips++] =
        ls_clock_sample_of(agreement->asked, agreement->received.value, ls_now());
    agreement->step = agreement->trips < LS_ROUND_TRIPS ? LS_INSTANT_ASK_TIME : LS_INSTANT_REPORT;
    if (agreement->step == LS_INSTANT_ASK_TIME)
        return;
    ls_clock_sample best = ls_clock_sample_average(agreement->round_trips, LS_ROUND_TRIPS);
    /* A node has one clock, unless the trip proves that a time namespace shifts it. */
    if (agreement->parent_on_node && llabs(best.offset) <= best.error)
        best.offset = 0;
    ls_clock_match_add(&agreement->parents_clock, best);
}

static ls_outcome take_step(ls_instant *agreement)
{
    switch (agreement->step) {
    case LS_INSTANT_HEAR_CHILD:
        return hear_child(agreement);
    case LS_INSTANT_CHILD_HEARD:
        return answer_child(agreement);
    case LS_INSTANT_ASK_TIME:
        agreement->asked = ls_now();
        return ask_parent(agreement, (ls_instant_message){.asks_time = 1}, LS_INSTANT_TIME_HEARD);
    case LS_INSTANT_TIME_HEARD:
        end_trip(agreement);
        return LS_DONE;
    case LS_INSTANT_REPORT:
        return ask_parent(agreement, (ls_instant_message){.value = agreement->lateness},
                          LS_INSTANT_HEARD);
    case LS_INSTANT_HEARD:
        agreement->instant =
            ls_clock_match_ours(&agreement->parents_clock, agreement->received.value);
        agreement->step = LS_INSTANT_TELL_CHILD;
        return LS_DONE;
    default:
        /* The largest subtree first, since it has the furthest to go. */
        return send_to(agreement, agreement->children[--agreement->child],
                       (ls_instant_message){.value = agreement->instant});
    }
}

ls_outcome ls_instant_poll(ls_instant *agreement)
{
    for (;;) {
        ls_outcome state = ls_request_test(agreement->transport, &agreement->sending);
        if (state == LS_DONE)
            state = ls_request_test(agreement->transport, &agreement->receiving);
        if (state != LS_DONE || (agreement->step == LS_INSTANT_TELL_CHILD && !agreement->child))
            return state;
        state = take_step(agreement);
        if (state != LS_DONE)
            return state;
    }
}
