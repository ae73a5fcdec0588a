/* Frees the barriers that span ranks, so that no message outlives them. */
#include "hybrid/library/ranks.h"

#include <sched.h>
#include <stdlib.h>

void ls_ranks_delete(ls_ranks *ranks)
{
    if (!ranks)
        return;
    ls_absence_unwatch(ranks);
    free(ranks->neighbors.list);
    ls_setup_reset(&ranks->setup);
    ls_mpi_map_free(&ranks->map);
    ls_group_release(ranks->group);
    free(ranks);
}

static ls_outcome outcome_of(int mpi_error)
{
    return mpi_error == MPI_SUCCESS ? LS_DONE : LS_TRANSPORT_FAILED;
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

/* Withdraws a receive that may be pending. */
static ls_outcome cancel(ls_mpi_transport *transport, ls_request *request)
{
    if (!request->pending)
        return LS_DONE;
    request->pending = false;
    MPI_Request handle = *ls_mpi_request_in(request);
    MPI_Status status;
    int cancelled = 0;
    if (MPI_Cancel(&handle) != MPI_SUCCESS || MPI_Wait(&handle, &status) != MPI_SUCCESS)
        return LS_TRANSPORT_FAILED;
    MPI_Test_cancelled(&status, &cancelled);
    transport->unreceived += cancelled;
    return LS_DONE;
}

/* Discards what is still in flight, collectively. Every receive must be complete or withdrawn. */
static ls_outcome drain(ls_mpi_transport *transport)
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

/* Keeps passing signals on until every rank has come to free the barrier. */
static ls_outcome serve_until_all_free(lockstep_barrier *barrier)
{
    MPI_Request all_free;
    if (MPI_Ibarrier(barrier->ranks->transport.comm, &all_free) != MPI_SUCCESS)
        return LS_TRANSPORT_FAILED;
    for (int complete = 0; !complete;) {
        if (ls_caller_advance(barrier->callers[0]) != LS_DONE ||
            MPI_Test(&all_free, &complete, MPI_STATUS_IGNORE) != MPI_SUCCESS)
            return LS_TRANSPORT_FAILED;
        sched_yield();
    }
    return LS_DONE;
}

static ls_outcome settle_requests(lockstep_barrier *barrier, ls_action action)
{
    ls_mpi_transport *transport = &barrier->ranks->transport;
    const ls_schedule *schedule = &barrier->team->levels.messages;
    ls_outcome state = LS_DONE;
    for (int sequence = 0; sequence < LS_MOST_SEQUENCES; sequence++) {
        ls_request *requests = barrier->callers[0]->member->sequences[sequence].p2p.requests;
        for (int i = 0; i < schedule->count && state == LS_DONE; i++) {
            if (schedule->moves[i].action != action)
                continue;
            do
                state = action == LS_AWAIT ? cancel(transport, &requests[i])
                                           : ls_request_test(&transport->base, &requests[i]);
            while (state > LS_DONE);
        }
    }
    return state;
}

/* The last decision point is announced and never awaited, and an aligned wait may have timed out,
 * so messages can be in flight. */
int ls_ranks_release(lockstep_barrier *barrier)
{
    ls_ranks *ranks = barrier->ranks;
    ls_outcome state = ls_mpi_is_running() ? ls_rank_reduction_close(barrier) : LS_TRANSPORT_FAILED;
    if (state == LS_DONE)
        state = serve_until_all_free(barrier);
    if (state == LS_DONE)
        state = settle_requests(barrier, LS_AWAIT);
    if (state == LS_DONE)
        state = cancel(&ranks->transport, &barrier->agreement.receiving);
    if (state == LS_DONE)
        state = drain(&ranks->transport);
    if (state == LS_DONE)
        state = settle_requests(barrier, LS_SIGNAL);
    while (state >= LS_DONE && barrier->agreement.sending.pending)
        state = ls_request_test(&ranks->transport.base, &barrier->agreement.sending);
    if (state == LS_DONE)
        MPI_Comm_free(&ranks->transport.comm);
    ls_absence_unwatch(ranks);
    return ls_error_of(state);
}
