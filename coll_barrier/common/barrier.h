/* A sequence of barrier calls that all ranks make in the same order: those on a communicator, or
 * the starts of one persistent request. The first call is the agreement, the next run over
 * messages, and only a barrier that lasts pays for shared memory. The call's number decides, so
 * all ranks change over together. */
#ifndef CB_BARRIER_H
#define CB_BARRIER_H

#include "coll_barrier/common/agreement.h"
#include "hybrid/setup/setup.h"

enum { CB_SEQUENCE_BLOCKING, CB_SEQUENCE_NONBLOCKING, CB_SEQUENCE_COUNT };

typedef enum { CB_NEW, CB_AGREEING, CB_WARMING, CB_SETTING_UP, CB_STEADY } cb_phase;

typedef struct cb_barrier {
    cb_phase phase;
    ls_team *team;
    atomic_int outstanding; /* nonblocking calls; request.c keeps this and the queue */
    struct cb_request *first_request;
    struct cb_request *last_request;
    struct cb_barrier *next_busy;

    MPI_Comm comm;
    ls_transport *transport;
    cb_options options;
    int warm_calls;
    bool has_identity;
    cb_identity identity; /* until then, our proposal */
    ls_setup *setup;
    cb_agreement agreement;
} cb_barrier;

void cb_barrier_open(cb_barrier *barrier, MPI_Comm comm, ls_transport *transport);

/* Local. Afterwards the barrier is as new, ready for other options. */
void cb_barrier_reset(cb_barrier *barrier);

/* Does what must come before the next call, once all earlier calls are complete. When it is done,
 * either *served says that this was the call's barrier, or the team is ready for the call. */
ls_outcome cb_barrier_prepare(cb_barrier *barrier, bool *served);

/* For waits that come before the team. */
ls_waiter cb_barrier_lone_waiter(cb_barrier *barrier);

/* The MPI error that stands for an outcome. */
int cb_barrier_error(const cb_barrier *barrier, ls_outcome outcome);

enum { CB_PLAN_SIZE = 128 };
void cb_barrier_describe(const cb_barrier *barrier, char plan[static CB_PLAN_SIZE]);

static inline ls_sequence *cb_barrier_sequence(const cb_barrier *barrier, int sequence)
{
    return &ls_team_member(barrier->team, 0)->sequences[sequence];
}

#endif
