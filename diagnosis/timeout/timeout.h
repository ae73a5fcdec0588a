/* Keeps the time of a barrier's calls, and has the absent ranks named when one is overdue. */
#ifndef CB_TIMEOUT_H
#define CB_TIMEOUT_H

#include "coll_barrier/common/front.h"
#include "coll_barrier/common/overdue.h"
#include "diagnosis/timeout/answers.h"
#include "hybrid/levels/transport.h"

typedef struct {
    cb_handle *handle;
    const ls_transport *transport;
    const ls_options *options;
    const _Atomic int64_t *calls;
    ls_placement *placement; /* NULL while one of its own is being learned */
    bool has_own_placement;
    uint64_t id;
} cb_timed_barrier;

typedef enum { CB_BLOCKING, CB_NONBLOCKING, CB_PERSISTENT } cb_form;

/* One overdue call, or one that may become so. Times are running time. */
typedef struct {
    int64_t started; /* 0 until the first tick */
    int64_t due;     /* 0 once it has been reported */
    bool has_stack;
    cb_overdue *search;
} cb_timed_call;

typedef struct {
    /* MPI_Barrier and the oldest other call, which different threads may be waiting for. */
    cb_timed_call calls[2];
    cb_timed_barrier barrier;
    ls_watched watched;
} cb_timeout;

/* Makes the timeout, follows a change, or closes it if the options have none. False if that fails.
 */
bool cb_timeout_update(cb_timeout **timeout, const cb_timed_barrier *barrier);
void cb_timeout_close(cb_timeout *timeout);

/* Call now and then while the call has not ended. Its time counts from the first tick. */
void cb_timeout_tick(cb_timeout *timeout, cb_form form, int64_t episode);

void cb_timeout_end_in_full(cb_timeout *timeout, cb_timed_call *call);

static inline void cb_timeout_end(cb_timeout *timeout, cb_form form)
{
    cb_timed_call *call = &timeout->calls[form != CB_BLOCKING];
    if (call->started)
        cb_timeout_end_in_full(timeout, call);
}

#endif
