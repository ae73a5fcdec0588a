#include "hybrid/library/mpi_transport.h"

#include "hybrid/levels/instant.h"

#include <string.h>

_Static_assert(sizeof(MPI_Request) <= sizeof(void *), "a handle must fit in an ls_request");

static ls_outcome outcome_of(int mpi_error)
{
    return mpi_error == MPI_SUCCESS ? LS_DONE : LS_TRANSPORT_FAILED;
}

static ls_outcome keep(ls_request *request, MPI_Request handle, int mpi_error)
{
    memcpy(&request->handle, &handle, sizeof(MPI_Request));
    request->pending = mpi_error == MPI_SUCCESS;
    return outcome_of(mpi_error);
}

static MPI_Request handle_of(const ls_request *request)
{
    MPI_Request handle;
    memcpy(&handle, &request->handle, sizeof(MPI_Request));
    return handle;
}

static ls_outcome send(ls_transport *base, const ls_message *message, ls_request *request)
{
    ls_mpi_transport *transport = (ls_mpi_transport *)base;
    MPI_Request handle = MPI_REQUEST_NULL;
    int error = MPI_Isend(message->data, (int)message->bytes, MPI_BYTE, message->peer,
                          message->channel, transport->comm, &handle);
    transport->unreceived += error == MPI_SUCCESS;
    return keep(request, handle, error);
}

static ls_outcome receive(ls_transport *base, const ls_message *message, ls_request *request)
{
    ls_mpi_transport *transport = (ls_mpi_transport *)base;
    MPI_Request handle = MPI_REQUEST_NULL;
    int error = MPI_Irecv(message->data, (int)message->bytes, MPI_BYTE, message->peer,
                          message->channel, transport->comm, &handle);
    transport->unreceived -= error == MPI_SUCCESS;
    return keep(request, handle, error);
}

static ls_outcome test(ls_transport *base, ls_request *request)
{
    (void)base;
    MPI_Request handle = handle_of(request);
    int complete = 0;
    int error = MPI_Test(&handle, &complete, MPI_STATUS_IGNORE);
    request->pending = error == MPI_SUCCESS && !complete;
    return request->pending ? LS_AWAITS_MESSAGE : outcome_of(error);
}

void ls_mpi_transport_open(ls_mpi_transport *transport, MPI_Comm comm)
{
    static const ls_transport_calls calls = {send, receive, test};
    *transport = (ls_mpi_transport){.base.calls = &calls, .comm = comm};
    MPI_Comm_rank(comm, &transport->base.rank);
    MPI_Comm_size(comm, &transport->base.size);
}

/* Standard MPI has no other way than to probe for a message that never comes. */
void ls_mpi_transport_progress(const ls_mpi_transport *transport)
{
    int found;
    MPI_Iprobe(transport->base.rank, LS_CHANNEL_COUNT, transport->comm, &found, MPI_STATUS_IGNORE);
}

/* Only signals, which are empty, and the messages of an aligned wait can be left over. */
static ls_outcome discard_signals(ls_mpi_transport *transport)
{
    for (int found = 0;; transport->unreceived--) {
        MPI_Status status;
        ls_instant_message ignored;
        int error = MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, transport->comm, &found, &status);
        if (error == MPI_SUCCESS && found)
            error = MPI_Recv(&ignored, sizeof ignored, MPI_BYTE, status.MPI_SOURCE, status.MPI_TAG,
                             transport->comm, MPI_STATUS_IGNORE);
        if (error != MPI_SUCCESS || !found)
            return outcome_of(error);
    }
}

ls_outcome ls_mpi_transport_cancel(ls_mpi_transport *transport, ls_request *request)
{
    if (!request->pending)
        return LS_DONE;
    request->pending = false;
    MPI_Request handle = handle_of(request);
    MPI_Status status;
    int cancelled = 0;
    if (MPI_Cancel(&handle) != MPI_SUCCESS || MPI_Wait(&handle, &status) != MPI_SUCCESS)
        return LS_TRANSPORT_FAILED;
    MPI_Test_cancelled(&status, &cancelled);
    transport->unreceived += cancelled;
    return LS_DONE;
}

ls_outcome ls_mpi_transport_drain(ls_mpi_transport *transport)
{
    long long in_flight = 0;
    ls_outcome state;
    do {
        state = discard_signals(transport);
        if (state == LS_DONE)
            state = outcome_of(MPI_Allreduce(&transport->unreceived, &in_flight, 1, MPI_LONG_LONG,
                                             MPI_SUM, transport->comm));
    } while (state == LS_DONE && in_flight > 0);
    return state;
}

bool ls_mpi_is_running(void)
{
    int initialized = 0, finalized = 0;
    MPI_Initialized(&initialized);
    MPI_Finalized(&finalized);
    return initialized && !finalized;
}
