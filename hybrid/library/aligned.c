/* The aligned form: a plain episode, then thread 0 of each rank agrees on an instant with the
 * others, and every thread watches the clock for it. */
#include "hybrid/library/barrier.h"

#include <sched.h>

/* A thread that leaves more than this after the instant is not on time. */
#define TOLERANCE (2 * LS_MICROSECOND)
/* On a shared CPU a thread yields until this long before the instant. A yield that finds nobody
 * else to run returns well within that time. */
#define LAST_YIELD (5 * LS_MICROSECOND)
/* Any thread yields until this long before the instant. Otherwise a peer that shares our CPU
 * unnoticed would hear of the instant late, and the margin would grow at every call. */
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
        /* Release: whoever sees the count sees the instant. Thread 0 overwrites that only after all
         * have arrived for the next one. */
        if (state == LS_DONE)
            ls_word_publish(&barrier->instants_agreed, caller->instants + 1);
        if (state <= LS_DONE)
            return state;
    } else if (ls_word_reached(&barrier->instants_agreed, caller->instants + 1)) {
        return LS_DONE;
    }
    return ls_caller_advance_unless_done(caller, LS_AWAITS_MESSAGE);
}

static int await_agreement(ls_caller *caller)
{
    ls_waiter *waiter = &caller->member->waiter;
    ls_wait_mode mode = waiter->mode;
    /* All have arrived, so this wait is short. A nap would distort the round trips by which the
     * clocks are matched. */
    if (mode == LS_WAIT_SLEEP)
        waiter->mode = LS_WAIT_AUTO;
    int error = ls_caller_wait_for(caller, poll_agreement);
    waiter->mode = mode;
    return error;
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

/* A call that is repeated after a timeout goes on in the stage that it had reached. Both stages
 * share one deadline. */
static int pass_stages(ls_caller *caller)
{
    caller->deadline = 0;
    if (caller->stage == LS_NO_STAGE) {
        ls_caller_set_stage(caller, LS_ALIGNED_ARRIVING);
        ls_sequence_arrive(&caller->member->sequences[LS_SEQUENCE_FUZZY]);
    }
    if (caller->stage == LS_ALIGNED_ARRIVING) {
        int error = ls_caller_await(caller, LS_SEQUENCE_FUZZY);
        if (error)
            return error;
        caller->stage = LS_ALIGNED_AGREEING;
        if (caller->thread == 0)
            start_agreement(caller->barrier);
    }
    return await_agreement(caller);
}

int lockstep_wait_aligned(lockstep_barrier *barrier, int thread, int *on_time)
{
    if (!on_time)
        return LOCKSTEP_ERR_ARGUMENT;
    *on_time = 0;
    int error = ls_check_full_barrier(barrier, thread);
    if (error)
        return error;
    ls_caller *caller = barrier->callers[thread];
    if (caller->departure_due && !ls_caller_aligns(caller))
        return LOCKSTEP_ERR_ORDER;
    ls_caller_enter(caller);
    error = pass_stages(caller);
    if (!error) {
        ls_caller_set_stage(caller, LS_NO_STAGE);
        *on_time = await_instant(caller);
    }
    return ls_caller_leave(caller, error);
}

int lockstep_aligned_instant(lockstep_barrier *barrier, int thread, int64_t *nanoseconds)
{
    int error = nanoseconds ? ls_check_full_barrier(barrier, thread) : LOCKSTEP_ERR_ARGUMENT;
    if (error)
        return error;
    if (!barrier->callers[thread]->instant)
        return LOCKSTEP_ERR_ORDER;
    *nanoseconds = barrier->callers[thread]->instant;
    return 0;
}
