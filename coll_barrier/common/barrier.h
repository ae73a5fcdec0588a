/* The barrier calls that all ranks make in the same order: those on a communicator, or the starts
 * of one persistent request. The first call takes a slot and is the agreement. All later ones run
 * the plan. */
#ifndef CB_BARRIER_H
#define CB_BARRIER_H

#include "coll_barrier/common/agreement.h"
#include "coll_barrier/common/timeout.h"
#include "hybrid/levels/flush.h"
#include "hybrid/setup/setup.h"
#include "hybrid/setup/slot.h"

enum { CB_SEQUENCE_BLOCKING, CB_SEQUENCE_NONBLOCKING, CB_SEQUENCE_COUNT };

typedef enum { CB_NEW, CB_AGREEING, CB_AGREED, CB_REFUSED } cb_phase;

typedef struct {
    _Atomic int64_t calls; /* so far. A search reads it from another thread */
    ls_flush flush;
    cb_timeout *timeout; /* NULL unless one is set */
    cb_phase phase;
    ls_team *team;

    /* Of the calls that were started and have not ended: all, those that the flush knows of, and
     * those that have arrived. */
    int open_calls, flushing_calls, arrived_calls;
    bool agreement_is_a_call;
    bool oldest_has_passed;

    cb_handle *handle;
    ls_transport *transport;
    cb_options options;
    uint64_t serial; /* 0 for a communicator's own barrier, and otherwise the request's number */
    uint64_t id;
    int attempts;
    ls_group *group;
    ls_setup *setup; /* while it learns a placement of its own */
    bool has_own_placement;
    bool has_cached_team;
    ls_slot slot;
    bool has_identity;
    cb_identity identity;    /* until then, our proposal */
    cb_agreement *agreement; /* while agreeing */
} cb_barrier;

/* The barrier must be zeroed. */
void cb_barrier_open(cb_barrier *barrier, cb_handle *handle, ls_transport *transport);

/* Both are local. After a reset the next call agrees again, so the options may change. */
void cb_barrier_reset(cb_barrier *barrier);
void cb_barrier_close(cb_barrier *barrier);

/* Finds the group, ahead of the first call. That is local unless the barrier needs a placement of
 * its own. With a timeout, this rank then answers searches. */
ls_outcome cb_barrier_find_group(cb_barrier *barrier);

/* For a persistent request: joins the agreement now if that takes no message, so that even the
 * first start needs no help from a rank that has gone off to compute. */
ls_outcome cb_barrier_join_early(cb_barrier *barrier);

/* Goes on with the agreement alone. */
ls_outcome cb_barrier_agree(cb_barrier *barrier);

/* A split call, of which any number may be open. Starting never blocks and drives no progress.
 * Polling goes on with the oldest, and ends it unless it returns what it awaits. */
void cb_barrier_start(cb_barrier *barrier);
ls_outcome cb_barrier_poll(cb_barrier *barrier, bool (*progress)(void *));

/* For waits that come before the team. */
ls_waiter cb_barrier_lone_waiter(const cb_barrier *barrier);

/* The MPI error that stands for an outcome. */
int cb_barrier_error(const cb_barrier *barrier, ls_outcome outcome);

enum { CB_PLAN_SIZE = 128 };
void cb_barrier_describe(const cb_barrier *barrier, char plan[static CB_PLAN_SIZE]);

/* For a counter with one writer at a time, which needs no locked instruction. */
static inline int64_t cb_count(_Atomic int64_t *counter, int64_t amount)
{
    int64_t sum = atomic_load_explicit(counter, memory_order_relaxed) + amount;
    atomic_store_explicit(counter, sum, memory_order_relaxed);
    return sum;
}

#endif
