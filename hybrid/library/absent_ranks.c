/* A rank that times out returns to its program and can no longer be asked. So it tells every
 * rank how far it has come before it returns. Those still waiting reply when asked. */
#include "hybrid/library/ranks.h"
#include "shm_layer/clock.h"

#include <stdlib.h>
#include <string.h>

enum { NOTE_CHANNEL = LS_CHANNEL_COUNT };
#define TIME_TO_REPLY (300 * LS_MILLISECOND)

static ls_arrival_note own_note(const lockstep_barrier *barrier)
{
    ls_arrival_note own = {.known = true};
    for (int sequence = 0; sequence < LS_MOST_SEQUENCES; sequence++) {
        own.episodes[sequence] = barrier->callers[0]->member->sequences[sequence].arrived;
        for (int thread = 1; thread < barrier->threads; thread++)
            while (!ls_level_has_announced(&barrier->team->levels.threads, thread, sequence,
                                           own.episodes[sequence]))
                own.episodes[sequence]--;
    }
    return own;
}

static void send_note(ls_ranks *ranks, int peer, ls_arrival_note note)
{
    ls_send_queue_post(&ranks->send_queue, &ranks->transport.base,
                       (ls_message){peer, NOTE_CHANNEL, &note, sizeof note});
}

static void record(ls_ranks *ranks, int peer, const ls_arrival_note *note)
{
    if (!ranks->heard)
        ranks->heard = calloc((size_t)ranks->transport.base.size, sizeof *ranks->heard);
    if (ranks->heard)
        ranks->heard[peer] = *note;
}

void ls_absence_answer(lockstep_barrier *barrier)
{
    ls_ranks *ranks = barrier->ranks;
    ls_arrival_note note;
    ls_message message = {.channel = NOTE_CHANNEL, .data = &note, .bytes = sizeof note};
    while (ls_mpi_transport_take(&ranks->transport, &message) == LS_DONE && message.peer >= 0) {
        record(ranks, message.peer, &note);
        if (note.wants_reply)
            send_note(ranks, message.peer, own_note(barrier));
    }
    ls_send_queue_tidy(&ranks->send_queue, &ranks->transport.base);
}

static bool awaits(const ls_ranks *ranks, int peer)
{
    return peer != ranks->transport.base.rank &&
           (!ranks->neighbors_only || ls_peers_find(&ranks->neighbors, peer) >= 0);
}

/* The peer's place in the node's level, or -1. */
static int local_index_of(const lockstep_barrier *barrier, int peer)
{
    return barrier->team->segment.base ? ls_peers_find(&barrier->ranks->locals, peer) : -1;
}

static void tell_everyone(lockstep_barrier *barrier, ls_arrival_note note)
{
    ls_ranks *ranks = barrier->ranks;
    for (int peer = 0; peer < ranks->transport.base.size; peer++)
        if (awaits(ranks, peer) && local_index_of(barrier, peer) < 0)
            send_note(ranks, peer, note);
}

void ls_absence_report_timeout(lockstep_barrier *barrier)
{
    ls_ranks *ranks = barrier->ranks;
    ls_arrival_note own = own_note(barrier);
    if (memcmp(&own, &ranks->told, sizeof own) == 0)
        return;
    ranks->told = own;
    tell_everyone(barrier, own);
    /* A first message to a peer leaves only once both ends have made progress. */
    int64_t deadline = ls_now() + TIME_TO_REPLY;
    while (ranks->send_queue.queued_sends && ls_now() < deadline)
        ls_absence_answer(barrier);
}

/* A neighbor that has signalled may be far away in its program, and silent. */
static bool has_signalled(ls_p2p_barrier *p2p, int peer, ls_episode episode)
{
    if (!p2p->requests || p2p->episode != episode)
        return false;
    for (int i = 0; i < p2p->posted; i++) {
        const ls_move *move = &p2p->schedule->moves[i];
        if (move->action == LS_AWAIT && move->peer == peer)
            return ls_request_test(p2p->transport, &p2p->requests[i]) == LS_DONE;
    }
    return false;
}

static bool is_absent(const ls_caller *caller, int thread, int peer)
{
    const lockstep_barrier *barrier = caller->barrier;
    const ls_ranks *ranks = barrier->ranks;
    int index = caller->awaited_sequence;
    ls_sequence *sequence = &caller->member->sequences[index];
    if (!awaits(ranks, peer))
        return false;
    int membership = local_index_of(barrier, peer);
    if (membership >= 0)
        return !ls_level_has_announced(&barrier->team->levels.node, membership, index,
                                       sequence->arrived);
    if (thread != 0)
        return false;
    const ls_arrival_note *heard = ranks->heard ? &ranks->heard[peer] : NULL;
    if (heard && heard->known && ls_reached(heard->episodes[index], sequence->arrived))
        return false;
    return !(ranks->neighbors_only && has_signalled(&sequence->p2p, peer, sequence->arrived));
}

static void ask_everyone(lockstep_barrier *barrier)
{
    ls_arrival_note question = own_note(barrier);
    question.wants_reply = true;
    tell_everyone(barrier, question);
    struct timespec pause = ls_timespec(LS_MILLISECOND);
    for (int64_t deadline = ls_now() + TIME_TO_REPLY; ls_now() < deadline;) {
        ls_absence_answer(barrier);
        nanosleep(&pause, NULL);
    }
}

void ls_absence_add_absent(const ls_caller *caller, int thread, ls_absentees *absentees)
{
    lockstep_barrier *barrier = caller->barrier;
    const ls_transport *transport = &barrier->ranks->transport.base;
    if (thread == 0 &&
        (!barrier->team->levels.plan.shm || barrier->team->levels.plan.scale.nodes > 1))
        ask_everyone(barrier);
    for (int peer = 0; peer < transport->size; peer++) {
        if (peer == transport->rank)
            ls_add_absent_threads(caller, peer, thread, absentees);
        else if (is_absent(caller, thread, peer))
            ls_add_absentee(absentees, peer, LOCKSTEP_SOME_THREAD);
    }
}
