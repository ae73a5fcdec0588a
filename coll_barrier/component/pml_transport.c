#include "coll_barrier/component/pml_transport.h"

mca_pml_base_module_t cb_pml;

_Static_assert(LS_ANY_PEER == MPI_ANY_SOURCE, "a peer is passed on as it is");

static ls_outcome outcome_of(cb_transport *transport, int error)
{
    if (error == OMPI_SUCCESS)
        return LS_DONE;
    transport->base.error = error;
    return LS_TRANSPORT_FAILED;
}

static ls_outcome keep(cb_transport *transport, ls_request *request, ompi_request_t *handle,
                       int error)
{
    /* A send that went out at once comes back as the shared empty request. */
    *request = (ls_request){error == OMPI_SUCCESS && handle != &ompi_request_empty, handle};
    return outcome_of(transport, error);
}

ls_outcome ls_transport_send(ls_transport *transport, const ls_message *message,
                             ls_request *request)
{
    cb_transport *own = (cb_transport *)transport;
    ompi_request_t *handle = NULL;
    int error = cb_pml.pml_isend(message->data, message->bytes, MPI_BYTE, message->peer,
                                 own->tags[message->channel], MCA_PML_BASE_SEND_STANDARD, own->comm,
                                 &handle);
    return keep(own, request, handle, error);
}

ls_outcome ls_transport_receive(ls_transport *transport, const ls_message *message,
                                ls_request *request)
{
    cb_transport *own = (cb_transport *)transport;
    ompi_request_t *handle = NULL;
    int error = cb_pml.pml_irecv(message->data, message->bytes, MPI_BYTE, message->peer,
                                 own->tags[message->channel], own->comm, &handle);
    return keep(own, request, handle, error);
}

ls_outcome ls_transport_test(ls_transport *transport, ls_request *request)
{
    ompi_request_t *handle = request->handle;
    if (!REQUEST_COMPLETE(handle))
        return LS_AWAITS_MESSAGE;
    /* Another thread's progress may have completed it. The fence makes its status and data visible.
     */
    atomic_thread_fence(memory_order_acquire);
    int error = handle->req_status.MPI_ERROR;
    request->pending = false;
    ompi_request_free(&handle);
    return outcome_of((cb_transport *)transport, error);
}

static cb_transport on_tags_from(ompi_communicator_t *comm, int first_tag)
{
    cb_transport transport = {.base = {ompi_comm_rank(comm), ompi_comm_size(comm), 0},
                              .comm = comm};
    for (int channel = 0; channel < LS_CHANNEL_COUNT; channel++)
        transport.tags[channel] = first_tag - channel;
    return transport;
}

/* Open MPI leaves -2 to -6 unused, between MPI_ANY_TAG and the tags of its own collectives. */
cb_transport cb_transport_fixed(ompi_communicator_t *comm)
{
    _Static_assert(MPI_ANY_TAG - (LS_CHANNEL_COUNT - 1) >= -6, "out of free tags");
    cb_transport transport = on_tags_from(comm, MPI_ANY_TAG);
    transport.tags[0] = MCA_COLL_BASE_TAG_BARRIER;
    return transport;
}

void cb_skip_graph_tags(ompi_communicator_t *comm)
{
    enum { LOWEST_GRAPH_TAG = -51 };
    if (comm->c_nbc_tag >= LOWEST_GRAPH_TAG)
        comm->c_nbc_tag = LOWEST_GRAPH_TAG - 1;
}

/* This shares libnbc's counter. Open MPI's own helper is in a header that 4.1 cannot compile once
 * installed. The caller's collectives on one communicator never run at the same time, but an
 * MPI_Comm_idup takes tags from the progress engine. */
cb_transport cb_transport_private(ompi_communicator_t *comm)
{
    int32_t seen = comm->c_nbc_tag, first;
    do
        first = seen - LS_CHANNEL_COUNT < MCA_COLL_BASE_TAG_NONBLOCKING_END
                    ? MCA_COLL_BASE_TAG_NONBLOCKING_BASE
                    : seen;
    while (
        !opal_atomic_compare_exchange_strong_32(&comm->c_nbc_tag, &seen, first - LS_CHANNEL_COUNT));
    return on_tags_from(comm, first);
}
