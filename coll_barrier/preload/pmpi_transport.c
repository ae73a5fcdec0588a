#include "coll_barrier/preload/pmpi_transport.h"

#include "coll_barrier/preload/real.h"

_Static_assert(sizeof(MPI_Request) <= sizeof(void *), "a handle must fit in an ls_request");

int cb_rank_at(const void *context, int member)
{
    const cb_rank_list *ranks = context;
    return ranks->list ? ranks->list[member] : ranks->first + member * ranks->stride;
}

static MPI_Request *handle_in(ls_request *request)
{
    return (MPI_Request *)&request->handle;
}

static ls_outcome post(ls_transport *base, const ls_message *message, ls_request *request,
                       bool sending)
{
    const cb_transport *transport = (cb_transport *)base;
    int peer = transport->ranks ? cb_rank_at(transport->ranks, message->peer) : message->peer;
    int tag = transport->first_tag + message->channel, bytes = (int)message->bytes;
    int error = sending ? CB_REAL(Isend)(message->data, bytes, MPI_BYTE, peer, tag, transport->comm,
                                         handle_in(request))
                        : PMPI_Irecv(message->data, bytes, MPI_BYTE, peer, tag, transport->comm,
                                     handle_in(request));
    request->pending = error == MPI_SUCCESS;
    if (error)
        base->error = error;
    return error ? LS_TRANSPORT_FAILED : LS_DONE;
}

static ls_outcome send_message(ls_transport *base, const ls_message *message, ls_request *request)
{
    return post(base, message, request, true);
}

static ls_outcome receive_message(ls_transport *base, const ls_message *message,
                                  ls_request *request)
{
    return post(base, message, request, false);
}

static ls_outcome test(ls_transport *base, ls_request *request)
{
    int complete = 0, error = PMPI_Test(handle_in(request), &complete, MPI_STATUS_IGNORE);
    request->pending = error == MPI_SUCCESS && !complete;
    if (error)
        base->error = error;
    return error ? LS_TRANSPORT_FAILED : complete ? LS_DONE : LS_AWAITS_MESSAGE;
}

cb_transport cb_transport_on(MPI_Comm comm, const cb_rank_list *ranks, int rank, int size,
                             int first_tag)
{
    static const ls_transport_calls calls = {send_message, receive_message, test};
    return (cb_transport){{&calls, rank, size, 0}, comm, ranks, first_tag};
}
