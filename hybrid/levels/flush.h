/* A barrier over messages happens to push out a rank's queued sends and to take in the messages
 * sent to it, and programs lean on both. The flush does the same among the ranks of a node.
 *
 * Before it arrives, a rank adds its new sends to their receivers' inboxes. After the barrier, each
 * rank works its inbox off: it gives MPI one turn of progress per message. Sends that may not fit
 * in the transport's queue count as one empty marker message instead, which follows them, and which
 * both ranks wait for. */
#ifndef LS_FLUSH_H
#define LS_FLUSH_H

#include "hybrid/levels/send_counts.h"
#include "hybrid/levels/transport.h"
#include "schedule/peers.h"

/* An inbox holds a count of messages in its lower half, and of markers in its upper half. */
typedef _Atomic uint64_t ls_inbox;

typedef struct {
    ls_inbox *own_inbox; /* NULL if there is nothing to flush */
    uint64_t served;     /* the part of our inbox that we have worked off and not yet taken out */
    unsigned sends_seen; /* ls_sends_counted, when we last told the peers */
    bool markers_pending;

    ls_transport *transport;
    const ls_peers *locals;
    ls_send_count *const *sent; /* per local */
    char *inboxes;
    size_t inbox_stride;
    int self;       /* our index among the locals */
    unsigned *told; /* per local: ls_sends_to, when we last told it */
    /* Per local: our marker to it. Our own entry is the receive of any peer's. NULL until needed.
     */
    ls_request *markers;
} ls_flush;

/* The zeroed shared memory that a flush needs beside the node's level. */
size_t ls_flush_bytes(int locals);

/* The result has no inbox when out of memory. */
ls_flush ls_flush_open(void *memory, void *level_memory, ls_transport *transport,
                       const ls_peers *locals, ls_send_count *const *sent);
void ls_flush_close(ls_flush *flush);

ls_outcome ls_flush_tell_peers(ls_flush *flush);

/* Call this before each arrival. It never blocks, and drives no progress. */
static inline ls_outcome ls_flush_begin(ls_flush *flush)
{
    bool idle = flush->sends_seen == atomic_load_explicit(&ls_sends_counted, memory_order_relaxed);
    return idle && !flush->served ? LS_DONE : ls_flush_tell_peers(flush);
}

/* After each episode, this says whether polling can be skipped. Relaxed order is enough, because
 * the barrier has ordered the peers' additions before this load. */
static inline bool ls_flush_is_idle(const ls_flush *flush)
{
    return !flush->own_inbox ||
           (atomic_load_explicit(flush->own_inbox, memory_order_relaxed) == flush->served &&
            !flush->markers_pending);
}

ls_outcome ls_flush_pass_markers(ls_flush *flush);
int ls_flush_take_turns(ls_flush *flush);

/* Poll this after each episode until it is done. Without a progress function it stays pending,
 * unless there is nothing to do. It is inline so that the turns are direct calls. */
static inline ls_outcome ls_flush_poll(ls_flush *flush, bool (*progress)(void *))
{
    if (ls_flush_is_idle(flush))
        return LS_DONE;
    ls_outcome state = progress ? ls_flush_pass_markers(flush) : LS_AWAITS_MESSAGE;
    for (int turns = state == LS_DONE ? ls_flush_take_turns(flush) : 0; turns > 0; turns--)
        progress(NULL);
    return state;
}

#endif
