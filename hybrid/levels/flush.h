/* A barrier over messages happens to push out a rank's queued sends and to take in the messages
 * sent to it, and programs lean on both. This does the same among the ranks of a node, and costs
 * nothing while the program sends nothing.
 *
 * Before it arrives, a rank tells each peer how many messages it has sent there, and after the
 * barrier that peer gives MPI as many turns of progress. More than a few could still be queued, so
 * then a marker message follows them, and both ranks stay until it is through. */
#ifndef LS_FLUSH_H
#define LS_FLUSH_H

#include "hybrid/levels/send_counts.h"
#include "hybrid/levels/transport.h"
#include "schedule/peers.h"

/* MPI_Barrier and MPI_Ibarrier leave the third sequence's channel free. */
enum { LS_CHANNEL_MARKER = LS_MOST_SEQUENCES - 1 };

typedef struct {
    /* The turns that peers have asked of us so far, above a flag for markers in odd calls and one
     * for even calls. NULL where there is nothing to flush. */
    ls_word *own_inbox;
    uint32_t inbox_seen;
    unsigned sends_seen;
    unsigned calls_begun, calls_ended;
    bool reading; /* the oldest call has read the inbox, and is not over */
    int turns_due;
    int request_count;
    ls_request *requests;

    ls_transport *transport;
    const ls_peers *locals;
    ls_send_count *const *sent; /* per local */
    int self;
    char *memory;
} ls_flush;

/* Zeroed shared memory, which must lie right before the node's level. */
size_t ls_flush_bytes(int locals);

ls_flush ls_flush_open(void *memory, ls_transport *transport, const ls_peers *locals,
                       ls_send_count *const *sent);
void ls_flush_close(ls_flush *flush);

void ls_flush_tell_peers(ls_flush *flush);

/* Before each arrival: begins the call and returns true if there is nothing to tell. */
static inline bool ls_flush_begin_at_once(ls_flush *flush)
{
    bool idle = flush->sends_seen == atomic_load_explicit(&ls_sends_counted, memory_order_relaxed);
    flush->calls_begun += idle;
    return idle;
}

/* The same in full. Never blocks, and drives no progress. */
static inline void ls_flush_begin(ls_flush *flush)
{
    if (ls_flush_begin_at_once(flush))
        return;
    flush->calls_begun++;
    ls_flush_tell_peers(flush);
}

/* After each episode, in their order: ends the call and returns true if there is nothing to do.
 * Relaxed: the barrier has ordered what matters. */
static inline bool ls_flush_end_at_once(ls_flush *flush)
{
    bool idle =
        !flush->own_inbox ||
        (atomic_load_explicit(flush->own_inbox, memory_order_relaxed) == flush->inbox_seen &&
         !flush->request_count);
    flush->calls_ended += idle;
    return idle;
}

/* The same in full. Without a progress function it may stay pending. */
ls_outcome ls_flush_poll(ls_flush *flush, bool (*progress)(void *));

#endif
