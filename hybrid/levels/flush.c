#include "hybrid/levels/flush.h"

#include "shm_layer/topology/cache_line.h"

#include <stdlib.h>

/* Every transport can queue so many small messages from one sender, and from all senders together.
 * The narrowest are Open MPI's fast box for the first, and UCX's shared FIFO for the second. */
enum { ROOM_PER_SENDER = 8, ROOM_PER_RECEIVER = 24 };

/* The first messages to a peer may need more than a turn of progress each. They wait for a
 * connection, or for the peer to learn of the fast box that Open MPI sets up with the 16th. */
enum { SENDS_WHILE_CONNECTING = 16 };

/* MPI_Barrier and MPI_Ibarrier leave the third sequence's channel free. */
enum { CHANNEL_MARKER = LS_MOST_SEQUENCES - 1 };

#define ONE_MARKER (UINT64_C(1) << 32)

/* The inboxes of a few ranks lie in the line that the barrier moves anyway. */
size_t ls_flush_bytes(int locals)
{
    return locals <= LS_FEW_PARTICIPANTS ? 0 : (size_t)locals * ls_line_bytes();
}

static ls_inbox *inbox_of(const ls_flush *flush, int local)
{
    return (ls_inbox *)(flush->inboxes + (size_t)local * flush->inbox_stride);
}

ls_flush ls_flush_open(void *memory, void *level_memory, ls_transport *transport,
                       const ls_peers *locals, ls_send_count *const *sent)
{
    bool few = locals->count <= LS_FEW_PARTICIPANTS;
    ls_flush flush = {.transport = transport,
                      .locals = locals,
                      .sent = sent,
                      .inboxes = few ? (char *)level_memory + LS_ARRIVAL_BYTES : memory,
                      .inbox_stride = few ? sizeof(ls_inbox) : ls_line_bytes(),
                      .told = calloc((size_t)locals->count, sizeof *flush.told),
                      .self = ls_peers_find(locals, transport->rank)};
    flush.own_inbox = flush.told ? inbox_of(&flush, flush.self) : NULL;
    return flush;
}

void ls_flush_close(ls_flush *flush)
{
    free(flush->told);
    free(flush->markers);
    *flush = (ls_flush){0};
}

static ls_outcome post_marker(ls_flush *flush, int local)
{
    if (!flush->markers)
        flush->markers = calloc((size_t)flush->locals->count, sizeof *flush->markers);
    if (!flush->markers)
        return LS_OUT_OF_MEMORY;
    flush->markers_pending = true;
    bool receives = local == flush->self;
    ls_message marker = {.peer = receives ? LS_ANY_PEER : flush->locals->list[local],
                         .channel = CHANNEL_MARKER};
    return ls_transport_post(flush->transport, &marker, &flush->markers[local], !receives);
}

/* Relaxed order is enough for the inboxes: the arrival that follows releases the additions. */
static ls_outcome tell(ls_flush *flush, int local)
{
    ls_inbox *inbox = inbox_of(flush, local);
    unsigned sent = ls_sends_to(flush->sent[local]), fresh = sent - flush->told[local];
    if (fresh == 0)
        return LS_DONE;
    bool fits = flush->told[local] > SENDS_WHILE_CONNECTING && fresh <= ROOM_PER_SENDER &&
                (uint32_t)atomic_fetch_add_explicit(inbox, fresh, memory_order_relaxed) + fresh <=
                    ROOM_PER_RECEIVER;
    if (!fits && flush->markers_pending && flush->markers[local].pending) {
        /* An earlier nonblocking call still has the request, so the next call must try again. */
        flush->sends_seen--;
        return LS_DONE;
    }
    flush->told[local] = sent;
    if (fits)
        return LS_DONE;
    atomic_fetch_add_explicit(inbox, ONE_MARKER, memory_order_relaxed);
    return post_marker(flush, local);
}

ls_outcome ls_flush_tell_peers(ls_flush *flush)
{
    flush->sends_seen = ls_sends_counted;
    if (!flush->own_inbox)
        return LS_DONE;
    /* This waited until now, because the arrival is about to fetch the same line for writing. */
    if (flush->served)
        atomic_fetch_sub_explicit(flush->own_inbox, flush->served, memory_order_relaxed);
    flush->served = 0;
    ls_outcome state = LS_DONE;
    for (int local = 0; local < flush->locals->count && state == LS_DONE; local++)
        if (local != flush->self)
            state = tell(flush, local);
    return state;
}

static uint64_t unserved(const ls_flush *flush)
{
    return atomic_load_explicit(flush->own_inbox, memory_order_relaxed) - flush->served;
}

/* A faster peer's marker for the next episode may come ahead of a slower one's for this. It was
 * counted before it was sent, so reading the inbox again after each marker covers that. */
ls_outcome ls_flush_pass_markers(ls_flush *flush)
{
    for (;;) {
        int count = flush->markers_pending ? flush->locals->count : 0;
        ls_outcome state = ls_request_test_all(flush->transport, flush->markers, count);
        if (state != LS_DONE)
            return state;
        flush->markers_pending = false;
        if (unserved(flush) < ONE_MARKER)
            return LS_DONE;
        flush->served += ONE_MARKER;
        if ((state = post_marker(flush, flush->self)) != LS_DONE)
            return state;
    }
}

int ls_flush_take_turns(ls_flush *flush)
{
    uint32_t messages = (uint32_t)unserved(flush);
    flush->served += messages;
    /* Any messages beyond the room had a marker behind them. */
    return messages < ROOM_PER_RECEIVER ? (int)messages : ROOM_PER_RECEIVER;
}
