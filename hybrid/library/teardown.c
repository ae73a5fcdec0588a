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
    ls_slot_leave(&ranks->slot, ranks->group);
    ls_group_release(ranks->group);
    free(ranks);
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
                state = action == LS_AWAIT ? ls_mpi_transport_cancel(transport, &requests[i])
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
        state = ls_mpi_transport_cancel(&ranks->transport, &barrier->agreement.receiving);
    if (state == LS_DONE)
        state = ls_mpi_transport_drain(&ranks->transport);
    if (state == LS_DONE)
        state = settle_requests(barrier, LS_SIGNAL);
    while (state >= LS_DONE && barrier->agreement.sending.pending)
        state = ls_request_test(&ranks->transport.base, &barrier->agreement.sending);
    if (state == LS_DONE)
        MPI_Comm_free(&ranks->transport.comm);
    ls_absence_unwatch(ranks);
    return ls_error_of(state);
}
