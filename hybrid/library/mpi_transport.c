#include "hybrid/library/mpi_transport.h"

_Static_assert(sizeof(MPI_Request) <= sizeof(void *), "a handle must fit in an ls_request");

static ls_outcome outcome_of(ls_transport *base, int error)
{
    if (error == MPI_SUCCESS)
        return LS_DONE;
    base->error = error;
    return LS_TRANSPORT_FAILED;
}

ls_outcome ls_transport_send(ls_transport *transport, const ls_message *message,
                             ls_request *request)
{
    ls_mpi_transport *own = (ls_mpi_transport *)transport;
    int error = own->isend(
        message->data, (int)message->bytes, MPI_BYTE, ls_rank_at(&own->ranks, message->peer),
        own->first_tag + message->channel, own->comm, ls_mpi_request_in(request));
    request->pending = error == MPI_SUCCESS;
    own->unreceived += request->pending;
    return outcome_of(transport, error);
}

ls_outcome ls_transport_receive(ls_transport *transport, const ls_message *message,
                                ls_request *request)
{
    ls_mpi_transport *own = (ls_mpi_transport *)transport;
    int peer =
        message->peer == LS_ANY_PEER ? MPI_ANY_SOURCE : ls_rank_at(&own->ranks, message->peer);
    int error =
        PMPI_Irecv(message->data, (int)message->bytes, MPI_BYTE, peer,
                   own->first_tag + message->channel, own->comm, ls_mpi_request_in(request));
    request->pending = error == MPI_SUCCESS;
    own->unreceived -= request->pending;
    return outcome_of(transport, error);
}

ls_outcome ls_transport_test(ls_transport *transport, ls_request *request)
{
    int complete = 0, error = PMPI_Test(ls_mpi_request_in(request), &complete, MPI_STATUS_IGNORE);
    request->pending = error == MPI_SUCCESS && !complete;
    return request->pending ? LS_AWAITS_MESSAGE : outcome_of(transport, error);
}

ls_mpi_transport ls_mpi_transport_on(MPI_Comm comm)
{
    ls_mpi_transport transport = {.comm = comm, .ranks.stride = 1, .isend = PMPI_Isend};
    PMPI_Comm_rank(comm, &transport.base.rank);
    PMPI_Comm_size(comm, &transport.base.size);
    return transport;
}
