/* The plain, fuzzy and two-phase forms, which are the same on every kind of barrier. */
#include "hybrid/library/barrier.h"

static ls_outcome advance_sequences_but(const ls_caller *caller, int skipped)
{
    for (int index = 0; index < LS_MOST_SEQUENCES; index++) {
        ls_sequence *sequence = &caller->member->sequences[index];
        ls_outcome state =
            index != skipped && ls_sequence_busy(sequence) ? ls_sequence_poll(sequence) : LS_DONE;
        if (state < LS_DONE)
            return state;
    }
    return LS_DONE;
}

ls_outcome ls_caller_advance(const ls_caller *caller)
{
    return advance_sequences_but(caller, -1);
}

/* The other sequences move too, because a peer may be held in one until we pass a signal on. */
static inline ls_outcome poll_awaited_sequence(void *subject)
{
    const ls_caller *caller = subject;
    ls_outcome state = ls_sequence_poll(&caller->member->sequences[caller->awaited_sequence]);
    if (state <= LS_DONE)
        return state;
    ls_outcome others = advance_sequences_but(caller, caller->awaited_sequence);
    return others < LS_DONE ? others : state;
}

int ls_caller_await(ls_caller *caller, int index)
{
    const ls_sequence *sequence = &caller->member->sequences[index];
    caller->awaited_sequence = index;
    caller->deadline = 0;
    ls_outcome state = LS_DONE;
    if (ls_sequence_busy(sequence))
        state = ls_wait(&caller->member->waiter,
                        (ls_condition){poll_awaited_sequence, caller, index, sequence->arrived});
    caller->timed_out[index] = state == LS_GAVE_UP;
    return state == LS_DONE ? 0 : ls_error_of(state);
}

/* Arrives without waiting. One poll sends the episode's first messages. A thread that sends none
 * skips it, since it would only take a cache line away from the peers that have yet to write it. */
static int announce(ls_caller *caller, int index)
{
    ls_sequence *sequence = &caller->member->sequences[index];
    ls_sequence_arrive(sequence);
    return sequence->p2p.requests ? ls_error_of(ls_sequence_poll(sequence)) : 0;
}

static int depart(ls_caller *caller)
{
    int error = ls_caller_await(caller, LS_SEQUENCE_FUZZY);
    caller->departure_due = error != 0;
    return ls_caller_leave(caller, error);
}

int lockstep_wait(lockstep_barrier *barrier, int thread)
{
    int error = ls_check_caller(barrier, thread);
    if (error)
        return error;
    ls_caller *caller = barrier->callers[thread];
    bool repeated = caller->departure_due;
    if (repeated && (!caller->timed_out[LS_SEQUENCE_FUZZY] || caller->stage))
        return LOCKSTEP_ERR_ORDER;
    ls_caller_enter(caller);
    if (!repeated)
        ls_sequence_arrive(&caller->member->sequences[LS_SEQUENCE_FUZZY]);
    return depart(caller);
}

static int check_turn(const lockstep_barrier *barrier, int thread, bool departure_due)
{
    int error = ls_check_caller(barrier, thread);
    if (error)
        return error;
    const ls_caller *caller = barrier->callers[thread];
    return caller->departure_due != departure_due || caller->stage ? LOCKSTEP_ERR_ORDER : 0;
}

int lockstep_arrive(lockstep_barrier *barrier, int thread)
{
    int error = check_turn(barrier, thread, false);
    if (error)
        return error;
    barrier->callers[thread]->departure_due = true;
    return announce(barrier->callers[thread], LS_SEQUENCE_FUZZY);
}

int lockstep_test(lockstep_barrier *barrier, int thread, int *all_arrived)
{
    int error = all_arrived ? check_turn(barrier, thread, true) : LOCKSTEP_ERR_ARGUMENT;
    if (!error)
        error = lockstep_progress(barrier, thread);
    if (!error)
        *all_arrived =
            !ls_sequence_busy(&barrier->callers[thread]->member->sequences[LS_SEQUENCE_FUZZY]);
    return error;
}

int lockstep_depart(lockstep_barrier *barrier, int thread)
{
    int error = check_turn(barrier, thread, true);
    if (error)
        return error;
    ls_caller_enter(barrier->callers[thread]);
    return depart(barrier->callers[thread]);
}

/* Each phase announces itself in its own sequence and waits in the other's. */
static int pass_phase(lockstep_barrier *barrier, int thread, int own_sequence, int other_sequence)
{
    int error = ls_check_caller(barrier, thread);
    if (error)
        return error;
    ls_caller *caller = barrier->callers[thread];
    bool in_serial_level = caller->stage && !ls_caller_aligns(caller);
    if (caller->decision_due != (own_sequence == LS_SEQUENCE_DECISION) || in_serial_level)
        return LOCKSTEP_ERR_ORDER;
    ls_caller_enter(caller);
    /* A call that is repeated after a timeout has announced itself already. */
    if (!caller->timed_out[other_sequence])
        error = announce(caller, own_sequence);
    if (!error)
        error = ls_caller_await(caller, other_sequence);
    if (!error)
        caller->decision_due = !caller->decision_due;
    return ls_caller_leave(caller, error);
}

int lockstep_checkpoint(lockstep_barrier *barrier, int thread)
{
    return pass_phase(barrier, thread, LS_SEQUENCE_CHECKPOINT, LS_SEQUENCE_DECISION);
}

int lockstep_decision_point(lockstep_barrier *barrier, int thread)
{
    return pass_phase(barrier, thread, LS_SEQUENCE_DECISION, LS_SEQUENCE_CHECKPOINT);
}

int lockstep_progress(lockstep_barrier *barrier, int thread)
{
    int error = ls_check_caller(barrier, thread);
    if (error)
        return error;
    const ls_caller *caller = barrier->callers[thread];
    const ls_callbacks *callbacks = &caller->member->waiter.callbacks;
    if (callbacks->progress)
        callbacks->progress(callbacks->context);
    return ls_error_of(ls_caller_advance(caller));
}
