#include "coll_barrier/common/blocking.h"

#include "coll_barrier/common/abort.h"
#include "coll_barrier/common/team_cache.h"
#include "coll_barrier/parameters/say.h"
#include "shm_layer/wait/running_time.h"

/* A rank that always comes last never waits, but its peers' transfers may still need it. */
enum { EPISODES_PER_PROGRESS = 256 };

/* All ranks have just left a barrier, so those that changed their keys too are close behind. */
#define TIME_TO_CHANGE_KEYS (10 * LS_SECOND)

static bool watch(void *context, int64_t waited)
{
    (void)waited;
    cb_comm *comm = context;
    const cb_barrier *barrier = &comm->barrier;
    if (comm->agreement_deadline && ls_running_time() > comm->agreement_deadline) {
        cb_say("the ranks of \"%s\" disagree: rank %d changed its coll_barrier info keys and "
               "others did not. Give them the same values on every rank",
               cb_front_name_of(barrier->handle), barrier->transport->rank);
        cb_abort(cb_front_comm(barrier->handle));
    }
    if (barrier->timeout)
        cb_timeout_tick(barrier->timeout, CB_BLOCKING, barrier->calls);
    return true;
}

static void fit_waiter(ls_waiter *waiter, cb_comm *comm)
{
    waiter->callbacks.watch = watch;
    waiter->callbacks.context = comm;
    if (cb_waits_are_timed())
        ls_waiter_start_timing(waiter);
}

static inline ls_outcome poll_sequence(void *sequence)
{
    return ls_sequence_poll(sequence);
}

static ls_outcome poll_flush(void *flush)
{
    return ls_flush_poll(flush, cb_front_progress);
}

__attribute__((noinline)) static ls_outcome finish_flush(ls_waiter *waiter, ls_flush *flush)
{
    int64_t waited = waiter->waited;
    ls_outcome state = ls_wait(waiter, (ls_condition){.poll = poll_flush, .subject = flush});
    waiter->waited += waited;
    return state;
}

static inline ls_outcome pass_levels(ls_member *member, ls_flush *flush)
{
    ls_sequence *sequence = &member->sequences[CB_SEQUENCE_BLOCKING];
    ls_flush_begin(flush);
    ls_episode episode = ls_sequence_arrive(sequence);
    if (episode % EPISODES_PER_PROGRESS == 0)
        cb_front_progress(NULL);
    ls_outcome state = ls_wait(
        &member->waiter, (ls_condition){poll_sequence, sequence, CB_SEQUENCE_BLOCKING, episode});
    return state != LS_DONE || ls_flush_end_at_once(flush) ? state
                                                           : finish_flush(&member->waiter, flush);
}

static ls_outcome poll_earlier_calls(void *subject)
{
    const cb_comm *comm = subject;
    /* Acquire: the progress engine hands the barrier back with the last of them. */
    return atomic_load_explicit(&comm->outstanding, memory_order_acquire) ? LS_AWAITS_MESSAGE
                                                                          : LS_DONE;
}

static ls_outcome poll_agreement(void *subject)
{
    return cb_barrier_poll(&((cb_comm *)subject)->barrier, cb_front_progress);
}

static ls_outcome wait_alone(cb_comm *comm, ls_outcome (*poll)(void *), int64_t *waited)
{
    ls_outcome state = poll(comm);
    if (state <= LS_DONE)
        return state;
    ls_waiter waiter = cb_barrier_lone_waiter(&comm->barrier);
    fit_waiter(&waiter, comm);
    state = ls_wait(&waiter, (ls_condition){.poll = poll, .subject = comm});
    *waited += waiter.waited;
    return state;
}

static ls_outcome pass(cb_comm *comm, int64_t *waited)
{
    cb_barrier *barrier = &comm->barrier;
    if (barrier->phase != CB_AGREED || !barrier->team) {
        if (barrier->calls == 1 && barrier->phase == CB_NEW &&
            cb_barrier_find_group(barrier) == LS_DONE)
            cb_team_cache_take(barrier);
        cb_barrier_start(barrier);
        return wait_alone(comm, poll_agreement, waited);
    }
    ls_member *member = ls_team_member(barrier->team, 0);
    fit_waiter(&member->waiter, comm);
    ls_outcome state = pass_levels(member, &barrier->flush);
    *waited += member->waiter.waited;
    return state;
}

/* Runs after the barrier under the old keys, which no rank can miss. */
static ls_outcome follow_changed_keys(cb_comm *comm, int64_t *waited)
{
    cb_barrier *barrier = &comm->barrier;
    cb_options options = cb_front_options_of(barrier->handle);
    comm->keys_changed = false;
    if (!options.invalid && cb_options_agree(&options, &barrier->options))
        return LS_DONE;
    cb_barrier_reset(barrier);
    barrier->options = options;
    comm->announced = false;
    comm->agreement_deadline = ls_running_time() + TIME_TO_CHANGE_KEYS;
    ls_outcome state = pass(comm, waited);
    comm->agreement_deadline = 0;
    return state;
}

static inline int finish(cb_comm *comm, ls_outcome state, int64_t waited)
{
    if (comm->barrier.timeout)
        cb_timeout_end(comm->barrier.timeout, CB_BLOCKING);
    if (state == LS_DONE && cb_waits_are_timed())
        state = cb_statistics_add_wait(&comm->statistics, &comm->barrier, waited);
    return state == LS_DONE ? MPI_SUCCESS : cb_barrier_error(&comm->barrier, state);
}

static bool is_left_to_stock(const cb_barrier *barrier)
{
    return barrier->phase == CB_AGREED && barrier->team && barrier->team->levels.plan.stock;
}

__attribute__((noinline)) static int take_long_path(cb_comm *comm)
{
    cb_barrier *barrier = &comm->barrier;
    int64_t waited = 0;
    comm->ready = NULL;
    cb_comm_begin_call(comm);
    /* Every rank that enters this barrier has started those, so they end no later than it. */
    wait_alone(comm, poll_earlier_calls, &waited);
    ls_outcome state = LS_DONE;
    if (!is_left_to_stock(barrier))
        state = pass(comm, &waited);
    else if ((barrier->transport->error = cb_front_stock_barrier(barrier->handle)))
        state = LS_TRANSPORT_FAILED;
    if (state == LS_DONE && comm->keys_changed)
        state = follow_changed_keys(comm, &waited);
    cb_comm_announce(comm);
    if (state == LS_DONE && !is_left_to_stock(barrier)) {
        comm->ready = ls_team_member(barrier->team, 0);
        fit_waiter(&comm->ready->waiter, comm);
    }
    return finish(comm, state, waited);
}

int cb_blocking_barrier(cb_comm *comm)
{
    ls_member *member = comm->ready;
    cb_count(&comm->barrier.calls, 1);
    if (!member || comm->keys_changed || (cb_waits_are_timed() && !member->waiter.quick_polls_time))
        return take_long_path(comm);
    ls_outcome state = pass_levels(member, &comm->barrier.flush);
    return finish(comm, state, member->waiter.waited);
}
