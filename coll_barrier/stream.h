/* A sequence of barrier calls that all ranks make in the same order: those on a communicator, or
 * the starts of one persistent request. The first call is the agreement, the next run over
 * messages, and only a stream that lasts pays for shared memory. The call's number decides, so
 * all ranks change over together. */
#ifndef CB_STREAM_H
#define CB_STREAM_H

#include "coll_barrier/agreement.h"
#include "hybrid/muster.h"

typedef enum { CB_NEW, CB_AGREEING, CB_WARMING, CB_MUSTERING, CB_STEADY } cb_phase;

typedef struct cb_stream {
    cb_phase phase;
    ls_team *team;
    atomic_int outstanding; /* nonblocking calls; request.c keeps this and the queue */
    struct cb_request *first_request;
    struct cb_request *last_request;
    struct cb_stream *next_busy;

    cb_transport transport;
    cb_wishes wishes;
    int warm_calls;
    bool has_identity;
    cb_identity identity;
    ls_muster *muster;
    cb_agreement agreement;
} cb_stream;

void cb_stream_open(cb_stream *stream, cb_transport transport);

/* Local. Afterwards the stream is as new, ready for other wishes. */
void cb_stream_reset(cb_stream *stream);

/* Does what must come before the next call, once all earlier calls are complete. When it is done,
 * either *served says that this was the call's barrier, or the team is ready for the call. */
ls_outcome cb_stream_prepare(cb_stream *stream, bool *served);

/* For waits that come before the team. */
ls_waiter cb_stream_lone_waiter(cb_stream *stream);

/* The MPI error that stands for an outcome. */
int cb_stream_error(const cb_stream *stream, ls_outcome outcome);

enum { CB_PLAN_SIZE = 128 };
void cb_stream_describe(const cb_stream *stream, char plan[static CB_PLAN_SIZE]);

static inline ls_lane *cb_stream_lane(const cb_stream *stream, int lane)
{
    return &ls_team_member(stream->team, 0)->lanes[lane];
}

#endif
