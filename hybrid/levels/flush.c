#include "hybrid/levels/flush.h"

#include "shm_layer/topology/cache_line.h"

#include <stdlib.h>

/* Every transport has room for FEW_MESSAGES small ones. One turn takes in one at least. */
enum { FEW_MESSAGES = 8, MOST_TURNS_PER_PEER = 64 };
enum { MARKER_FLAGS = 3, ONE_TURN = 4, WORD_BITS = 32 };

/* A rank's share is its inbox, and then two words, for odd and even calls, per 32 senders. A bit
 * there says that the sender's marker is due. A few ranks need no lines of their own. */
static size_t share_bytes(int locals)
{
    size_t bytes = (1 + 2 * (size_t)((locals + WORD_BITS - 1) / WORD_BITS)) * sizeof(ls_word);
    return locals <= LS_FEW_PARTICIPANTS ? bytes : ls_whole_lines(bytes);
}

size_t ls_flush_bytes(int locals)
{
    return ls_whole_lines((size_t)locals * share_bytes(locals));
}

static ls_word *share_of(const ls_flush *flush, int local)
{
    return (ls_word *)(flush->memory + (size_t)local * share_bytes(flush->locals->count));
}

/* The inboxes of a few ranks ride in the line that the barrier moves anyway. */
static ls_word *inbox_of(const ls_flush *flush, int local)
{
    int locals = flush->locals->count;
    if (locals > LS_FEW_PARTICIPANTS)
        return share_of(flush, local);
    return (ls_word *)(flush->memory + ls_flush_bytes(locals) + LS_ARRIVAL_BYTES) + local;
}

static ls_word *marker_bits(const ls_flush *flush, int receiver, int sender, unsigned call)
{
    return share_of(flush, receiver) + 1 + (ptrdiff_t)(sender / WORD_BITS) * 2 + call % 2;
}

ls_flush ls_flush_open(void *memory, ls_transport *transport, const ls_peers *locals,
                       ls_send_count *const *sent)
{
    ls_flush flush = {.transport = transport, .locals = locals, .sent = sent, .memory = memory};
    flush.self = ls_peers_find(locals, transport->rank);
    flush.own_inbox = inbox_of(&flush, flush.self);
    return flush;
}

void ls_flush_close(ls_flush *flush)
{
    free(flush->requests);
    *flush = (ls_flush){0};
}

static ls_outcome post_marker(ls_flush *flush, int local, bool outgoing)
{
    if (!flush->requests)
        flush->requests = calloc(2 * (size_t)flush->locals->count, sizeof(ls_request));
    if (!flush->requests)
        return LS_OUT_OF_MEMORY;
    const ls_transport_calls *calls = flush->transport->calls;
    ls_message marker = {.peer = flush->locals->list[local], .channel = LS_CHANNEL_MARKER};
    return (outgoing ? calls->send : calls->receive)(flush->transport, &marker,
                                                     &flush->requests[flush->request_count++]);
}

/* Between blocking calls a marker is always possible. With several calls outstanding, the peer may
 * not have taken the last one yet. */
static bool send_marker(ls_flush *flush, int peer)
{
    unsigned call = flush->calls_begun;
    ls_word *bits = marker_bits(flush, peer, flush->self, call);
    uint32_t own_bit = UINT32_C(1) << flush->self % WORD_BITS;
    if (call != flush->calls_ended + 1 || *bits & own_bit ||
        post_marker(flush, peer, true) != LS_DONE)
        return false;
    /* Sequentially consistent, and in the reverse of the reader's order, so that no bit is missed.
     */
    *bits |= own_bit;
    *inbox_of(flush, peer) |= 1U << call % 2;
    return true;
}

static void tell(ls_flush *flush, int peer, unsigned sent)
{
    /* A first message may wait for a connection. */
    bool may_be_queued = sent > FEW_MESSAGES || !flush->sent[peer]->connected;
    unsigned turns = sent < MOST_TURNS_PER_PEER ? sent : MOST_TURNS_PER_PEER;
    if (may_be_queued && send_marker(flush, peer))
        flush->sent[peer]->connected = true;
    else
        atomic_fetch_add_explicit(inbox_of(flush, peer), turns * ONE_TURN, memory_order_relaxed);
}

void ls_flush_tell_peers(ls_flush *flush)
{
    flush->sends_seen = ls_sends_counted;
    for (int peer = 0; flush->own_inbox && peer < flush->locals->count; peer++) {
        atomic_uint *sent = &flush->sent[peer]->sent;
        if (peer != flush->self && atomic_load_explicit(sent, memory_order_relaxed))
            tell(flush, peer, atomic_exchange_explicit(sent, 0, memory_order_relaxed));
    }
}

static ls_outcome receive_markers(ls_flush *flush, unsigned call)
{
    *flush->own_inbox &= ~(1U << call % 2);
    ls_outcome state = LS_DONE;
    for (int first = 0; first < flush->locals->count; first += WORD_BITS)
        for (uint32_t bits = atomic_exchange(marker_bits(flush, flush->self, first, call), 0);
             bits && state == LS_DONE; bits &= bits - 1)
            state = post_marker(flush, first + __builtin_ctz(bits), false);
    return state;
}

ls_outcome ls_flush_poll(ls_flush *flush, bool (*progress)(void *))
{
    if (!flush->reading) {
        if (ls_flush_end_at_once(flush))
            return LS_DONE;
        flush->reading = true;
        unsigned call = flush->calls_ended + 1;
        uint32_t inbox = *flush->own_inbox, turns = inbox & ~(uint32_t)MARKER_FLAGS;
        flush->turns_due = (int)((turns - flush->inbox_seen) / ONE_TURN);
        flush->inbox_seen = turns;
        ls_outcome state = inbox >> call % 2 & 1 ? receive_markers(flush, call) : LS_DONE;
        if (state != LS_DONE)
            return state;
    }
    for (; progress && flush->turns_due > 0; flush->turns_due--)
        progress(NULL);
    ls_outcome state = flush->turns_due ? LS_AWAITS_MESSAGE
                                        : ls_request_test_all(flush->transport, flush->requests,
                                                              flush->request_count);
    if (state == LS_DONE) {
        flush->request_count = 0;
        flush->reading = false;
        flush->calls_ended++;
    }
    return state;
}
