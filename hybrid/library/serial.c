/* The serial section. It is one episode of a level of the rank's threads with thread 0 as the
 * leader: the caller's code runs where a leader would pass the level above.
 *
 * That level is not the team's. The team's episodes have the same numbers on all ranks, and one
 * rank may pass more serial sections than another. */
#include "hybrid/library/barrier.h"

bool ls_serial_level_create(lockstep_barrier *barrier)
{
    if (barrier->threads == 1)
        return true;
    /* A counter tree completes with no help from the threads that have left begin. */
    barrier->serial_shape =
        ls_shape_create(NULL, barrier->threads, ls_algorithms[LS_ALGORITHM_tree].default_radix);
    if (!barrier->serial_shape)
        return false;
    ls_level_layout layout = {.participants = barrier->threads,
                              .sequences = 1,
                              .protocols = {LS_PROTOCOL_COUNTER_TREE},
                              .shape = barrier->serial_shape};
    barrier->serial_memory = ls_allocate_lines(ls_level_bytes(&layout));
    if (!barrier->serial_memory)
        return false;
    ls_level_format(barrier->serial_memory, &layout);
    barrier->serial_level = ls_level_open(barrier->serial_memory, &layout);
    return true;
}

void ls_serial_open(ls_caller *caller)
{
    const ls_level *level = &caller->barrier->serial_level;
    caller->serial_episode = LS_EPISODE_ORIGIN;
    if (!ls_level_used(level))
        return;
    ls_shm_style style = {.role = caller->thread == 0 ? LS_ROLE_LEADER : LS_ROLE_FOLLOWER,
                          .wakeups = caller->member->waiter.wakeups};
    ls_shm_barrier_open(&caller->serial, level, 0, caller->thread, style, (ls_schedule){0});
}

void ls_serial_arrive(ls_caller *caller)
{
    caller->serial_episode++;
    if (caller->barrier->threads > 1)
        ls_shm_barrier_arrive(&caller->serial, caller->serial_episode, false);
}

static inline ls_outcome poll_serial_level(void *subject)
{
    ls_caller *caller = subject;
    return ls_caller_advance_unless_done(
        caller, ls_shm_barrier_poll(&caller->serial, caller->serial_episode));
}

int ls_serial_await(ls_caller *caller)
{
    int error = caller->barrier->threads > 1 ? ls_caller_wait_for(caller, poll_serial_level) : 0;
    caller->serial_timed_out = error == LOCKSTEP_ERR_TIMEOUT;
    return error;
}

void ls_serial_release(ls_caller *caller)
{
    if (caller->barrier->threads > 1)
        ls_shm_barrier_release(&caller->serial, caller->serial_episode);
}

int lockstep_serial_begin(lockstep_barrier *barrier, int thread)
{
    int error = ls_check_full_barrier(barrier, thread);
    if (error)
        return error;
    ls_caller *caller = barrier->callers[thread];
    bool repeated = caller->stage == LS_SERIAL_BEGINNING;
    if (caller->departure_due && !repeated)
        return LOCKSTEP_ERR_ORDER;
    ls_caller_enter(caller);
    if (!repeated)
        ls_serial_arrive(caller);
    if (thread == 0) {
        caller->deadline = 0;
        error = ls_serial_await(caller);
    }
    ls_caller_set_stage(caller, error ? LS_SERIAL_BEGINNING : LS_SERIAL_BEGUN);
    /* Only the end counts as a wait passed, or lockstep_free would not see that one is due. */
    ls_caller_leave_as(caller, false);
    return error;
}

int lockstep_serial_end(lockstep_barrier *barrier, int thread)
{
    int error = ls_check_full_barrier(barrier, thread);
    if (error)
        return error;
    ls_caller *caller = barrier->callers[thread];
    if (caller->stage != LS_SERIAL_BEGUN)
        return LOCKSTEP_ERR_ORDER;
    ls_caller_enter(caller);
    if (thread == 0) {
        ls_serial_release(caller);
    } else {
        caller->deadline = 0;
        error = ls_serial_await(caller);
    }
    if (!error)
        ls_caller_set_stage(caller, LS_NO_STAGE);
    return ls_caller_leave(caller, error);
}
