/* The barrier calls that all ranks make in the same order: those on a communicator, or the starts
 * of one persistent request. The first call is the set-up's agreement. All later ones pass the
 * team's levels. barrier_setup.c has the way to a team, and barrier.c runs the calls. */
#ifndef CB_BARRIER_H
#define CB_BARRIER_H

#include "coll_barrier/common/front.h"
#include "hybrid/setup/setup.h"

enum { CB_SEQUENCE_BLOCKING, CB_SEQUENCE_NONBLOCKING, CB_SEQUENCE_COUNT };

/* What the oldest open call is doing. It is in one of the first two stages, and then in the last.
 */
typedef enum { CB_PASSING_LEVELS, CB_AGREEING, CB_FLUSHING } cb_call_stage;

typedef struct {
    ls_observed observed; /* first, so that an observer's calls can find the rest */
    ls_setup setup;
    int open_calls; /* those that were started and have not ended */
    cb_call_stage oldest;

    cb_handle *handle;
    cb_options options;
    ls_group *group; /* NULL until the options are set */
    uint64_t serial; /* 0 for a communicator's own barrier, and otherwise the request's number */
    int attempts;    /* the set-ups begun so far */
    int node_number; /* nonzero if the barrier needs a node of its own; it counts those that do */
} cb_barrier;

/* The barrier must be zeroed. A persistent request names its communicator's barrier. */
void cb_barrier_open(cb_barrier *barrier, cb_handle *handle, ls_transport *transport,
                     cb_barrier *communicator);

/* Call this before the first call, and to change the options while no call is open. The next call
 * then sets the barrier up again. */
void cb_barrier_set_options(cb_barrier *barrier, const cb_options *options);

/* Closing waits for no peer. */
void cb_barrier_close(cb_barrier *barrier);

/* Takes the set-up as far as it goes without a message. A persistent request does this when it is
 * made, so that even its first start needs no help from a rank that has gone off to compute. */
ls_outcome cb_barrier_join_early(cb_barrier *barrier);

/* Goes on with the set-up, until the ranks have agreed or refused. */
ls_outcome cb_barrier_set_up(cb_barrier *barrier);

/* Starts a split call, of which any number may be open. It never blocks and drives no progress. */
void cb_barrier_start(cb_barrier *barrier);

/* Goes on with the oldest split call, and ends it unless it returns what it awaits. */
ls_outcome cb_barrier_poll(cb_barrier *barrier, bool (*progress)(void *));

/* Counts a new call. One thread at a time calls this, so it needs no locked
 * instruction. */
static inline ls_call cb_barrier_count_call(cb_barrier *barrier, ls_form form)
{
    _Atomic int64_t *entered = &barrier->observed.entered;
    ls_call call = {form, atomic_load_explicit(entered, memory_order_relaxed) + 1};
    atomic_store_explicit(entered, call.number, memory_order_relaxed);
    return call;
}

static inline ls_sequence *cb_barrier_split_sequence(const cb_barrier *barrier)
{
    return &ls_team_member(barrier->setup.team, 0)->sequences[CB_SEQUENCE_NONBLOCKING];
}

/* A waiter for waits that come before the team, or that are no part of an episode. */
ls_waiter cb_barrier_lone_waiter(const cb_barrier *barrier);

/* The MPI error that stands for an outcome. */
int cb_barrier_error(const cb_barrier *barrier, ls_outcome outcome);

void cb_barrier_describe(const cb_barrier *barrier, char plan[static LS_PLAN_SIZE]);

#endif
