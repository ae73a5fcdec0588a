/* The message interface under the levels. The component backs it with Open MPI's PML, the layer
 * and the library with standard MPI. No call blocks. */
#ifndef LS_TRANSPORT_H
#define LS_TRANSPORT_H

#include "shm_layer/level.h"
#include "shm_layer/outcome.h"

#include <stddef.h>

/* Each channel has a tag of its own, so nothing relies on the order of messages. Sequence k signals
 * on channel k. Reductions that follow each other take the last two channels in turn. */
enum { LS_CHANNEL_REDUCE = LS_MOST_SEQUENCES, LS_CHANNEL_COUNT = LS_CHANNEL_REDUCE + 2 };

/* A receive may name this in place of a rank. */
enum { LS_ANY_PEER = -1 };

/* Room for any MPI's request handle, pointer or integer. */
typedef struct {
    bool pending;
    void *handle;
} ls_request;

/* It is passed by pointer: copying one that was just filled in stalls until all earlier stores are
 * done, the transport's write to a peer's cache line among them. */
typedef struct {
    int peer;
    int channel;
    void *data;
    size_t bytes;
} ls_message;

/* A front's own state for a transport starts with this. */
typedef struct {
    int rank;
    int size;
    int error; /* MPI's code for the latest failure */
} ls_transport;

/* Each front links one implementation of these three. They are not called through pointers,
 * because a barrier over messages would notice that. */
ls_outcome ls_transport_send(ls_transport *transport, const ls_message *message,
                             ls_request *request);
ls_outcome ls_transport_receive(ls_transport *transport, const ls_message *message,
                                ls_request *request);

/* Tests a pending request, and returns LS_DONE, LS_AWAITS_MESSAGE or a failure. */
ls_outcome ls_transport_test(ls_transport *transport, ls_request *request);

static inline ls_outcome ls_transport_post(ls_transport *transport, const ls_message *message,
                                           ls_request *request, bool sending)
{
    return sending ? ls_transport_send(transport, message, request)
                   : ls_transport_receive(transport, message, request);
}

static inline ls_outcome ls_request_test(ls_transport *transport, ls_request *request)
{
    return request->pending ? ls_transport_test(transport, request) : LS_DONE;
}

static inline ls_outcome ls_request_test_all(ls_transport *transport, ls_request *requests,
                                             int count)
{
    ls_outcome state = LS_DONE;
    for (int i = 0; i < count && state == LS_DONE; i++)
        state = ls_request_test(transport, &requests[i]);
    return state;
}

#endif
