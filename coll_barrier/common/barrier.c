#include "coll_barrier/common/barrier.h"

void cb_barrier_start(cb_barrier *barrier)
{
    barrier->open_calls++;
    /* Before the set-up has joined, there is nowhere to arrive. It then does this for us. */
    if (barrier->setup.stage < LS_SETUP_AGREEING)
        return;
    ls_flush_begin(&barrier->setup.flush);
    if (barrier->setup.team)
        ls_sequence_arrive(cb_barrier_split_sequence(barrier));
}

static ls_outcome pass_oldest(cb_barrier *barrier)
{
    const ls_setup *setup = &barrier->setup;
    ls_outcome state = setup->stage == LS_SETUP_AGREED ? LS_DONE : cb_barrier_set_up(barrier);
    if (state != LS_DONE || barrier->oldest == CB_AGREEING || setup->stage == LS_SETUP_REFUSED)
        return state;
    return setup->team ? ls_sequence_poll(cb_barrier_split_sequence(barrier)) : LS_OUT_OF_MEMORY;
}

ls_outcome cb_barrier_poll(cb_barrier *barrier, bool (*progress)(void *))
{
    ls_outcome state = barrier->oldest == CB_FLUSHING ? LS_DONE : pass_oldest(barrier);
    if (state == LS_DONE) {
        barrier->oldest = CB_FLUSHING;
        state = ls_flush_poll(&barrier->setup.flush, progress);
    }
    if (state > LS_DONE)
        return state;
    barrier->oldest = CB_PASSING_LEVELS;
    barrier->open_calls--;
    /* After a refusal, the next call sets up again, so that it still synchronizes. */
    if (barrier->setup.stage == LS_SETUP_REFUSED)
        ls_setup_reset(&barrier->setup);
    /* The transport holds the error of a refusal, or of a marker that a start could not send. */
    return barrier->observed.transport->error ? LS_TRANSPORT_FAILED : state;
}

int cb_barrier_error(const cb_barrier *barrier, ls_outcome outcome)
{
    if (outcome == LS_DONE)
        return MPI_SUCCESS;
    return outcome == LS_OUT_OF_MEMORY ? MPI_ERR_NO_MEM : barrier->observed.transport->error;
}
