/* The aligned form: a plain episode, then thread 0 of each rank agrees on an instant with the
 * others, and every thread watches the clock for it. */
#include "hybrid/library/barrier.h"

#include <sched.h>

/* Leaving later than this after the instant is missing it. */
#define TOLERANCE (2 * LS_MICROSECOND)
/* A yield that finds nobody else returns well within this. */
#define LAST_YIELD (5 * LS_MICROSECOND)
/* A peer that needs our CPU unnoticed would hear late, and the margin would grow at every call. */
#define LONGEST_SPIN (250 * LS_MICROSECOND)

/* The episode just passed orders the threads' writes of their lateness before these reads. */
static void start_agreement(lockstep_barrier *barrier)
{
    int64_t lateness = INT64_MIN;
    for (int thread = 0; thread < barrier->threads; thread++)
        if (barrier->callers[thread]->lateness > lateness)
            lateness = barrier->callers[thread]->lateness;
    ls_instant_start(&barrier->agreement, lateness);
}

static ls_outcome poll_agreement(void *subject)
{
    ls_caller *caller = subject;
    lockstep_barrier *barrier = caller->barrier;
    if (caller == barrier->callers[0]) {
        ls_outcome state = ls_instant_poll(&barrier->agreement);
        /* Release hands the instant over. It stays until all have arrived for the next one. */
        if (state == LS_DONE)
            ls_word_publish(&barrier->instants_agreed, caller->instants + 1);
        if (state <= LS_DONE)
            return state;
    } else if (ls_word_reached(&barrier->instants_agreed, caller->instants + 1)) {
        return LS_DONE;
    }
    ls_outcome others = ls_caller_advance(caller);
    return others < LS_DONE ? others : LS_AWAITS_MESSAGE;
}

static int await_agreement(ls_caller *caller)
{
    ls_waiter *waiter = &caller->member->waiter;
    ls_wait_mode mode = waiter->mode;
    /* All have arrived, so the wait is short, and a nap would spoil the round trips. */
    if (mode == LS_WAIT_SLEEP)
        waiter->mode = LS_WAIT_AUTO;
    /* Nobody has announced the next episode, so any peer on our CPU counts as needing it. */
    ls_episode next = caller->member->sequences[LS_SEQUENCE_FUZZY].arrived + 1;
    ls_outcome state =
        ls_wait(waiter, (ls_condition){poll_agreement, caller, LS_SEQUENCE_FUZZY, next});
    waiter->mode = mode;
    return ls_error_of(state);
}

/* Returns whether the caller is on time. */
static bool await_instant(ls_caller *caller)
{
    const ls_waiter *waiter = &caller->member->waiter;
    int64_t instant = caller->barrier->agreement.instant, now = ls_now();
    int64_t spin = waiter->shares_cpu && waiter->mode != LS_WAIT_SPIN ? LAST_YIELD : LONGEST_SPIN;
    caller->instant = instant;
    caller->instants++;
    caller->lateness = now - instant;
    for (; now < instant; now = ls_now())
        if (instant - now > spin)
            sched_yield();
    return caller->lateness <= 0 && now - instant <= TOLERANCE;
}

/* After a timeout it goes on in the stage that it had reached. Both stages share one deadline. */
static int pass_stages(ls_caller *caller, int thread)
{
    caller->deadline = 0;
    if (caller->aligned_stage == LS_ALIGNED_NONE) {
        caller->aligned_stage = LS_ALIGNED_ARRIVING;
        caller->departure_due = true;
        ls_sequence_arrive(&caller->member->sequences[LS_SEQUENCE_FUZZY]);
    }
    if (caller->aligned_stage == LS_ALIGNED_ARRIVING) {
        int error = ls_caller_await(caller, LS_SEQUENCE_FUZZY);
        if (error)
            return error;
        caller->aligned_stage = LS_ALIGNED_AGREEING;
        if (thread == 0)
            start_agreement(caller->barrier);
    }
    return await_agreement(caller);
}

int lockstep_wait_aligned(lockstep_barrier *barrier, int thread, int *on_time)
{
    if (!on_time)
        return LOCKSTEP_ERR_ARGUMENT;
    *on_time = 0;
    int error = ls_check_caller(barrier, thread);
    if (error)
        return error;
    if (barrier->neighbors_only)
        return LOCKSTEP_ERR_KIND;
    ls_caller *caller = barrier->callers[thread];
    if (caller->departure_due && caller->aligned_stage == LS_ALIGNED_NONE)
        return LOCKSTEP_ERR_ORDER;
    ls_caller_enter(caller);
    error = pass_stages(caller, thread);
    if (!error) {
        caller->aligned_stage = LS_ALIGNED_NONE;
        caller->departure_due = false;
        *on_time = await_instant(caller);
    }
    return ls_caller_leave(caller, error);
}

int lockstep_aligned_instant(lockstep_barrier *barrier, int thread, int64_t *nanoseconds)
{
    int error = nanoseconds ? ls_check_caller(barrier, thread) : LOCKSTEP_ERR_ARGUMENT;
    if (error)
        return error;
    if (barrier->neighbors_only)
        return LOCKSTEP_ERR_KIND;
    if (!barrier->callers[thread]->instant)
        return LOCKSTEP_ERR_ORDER;
    *nanoseconds = barrier->callers[thread]->instant;
    return 0;
}
