#include "coll_barrier/common/blocking.h"

#include "coll_barrier/common/abort.h"
#include "coll_barrier/parameters/say.h"
#include "shm_layer/wait/running_time.h"

/* A rank that always comes last never waits, but its peers' transfers may still need its MPI. */
enum { EPISODES_PER_PROGRESS = 256 };

/* All ranks have just left a barrier, so those that changed their keys too are close behind. */
#define TIME_TO_CHANGE_KEYS (10 * LS_SECOND)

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

/* This is all that a call does once the barrier runs steadily. */
static inline ls_outcome pass_levels(ls_member *member, ls_flush *flush)
{
    ls_sequence *sequence = &member->sequences[CB_SEQUENCE_BLOCKING];
    ls_outcome state = ls_flush_begin(flush);
    if (state != LS_DONE)
        return state;
    ls_episode episode = ls_sequence_arrive(sequence);
    if (episode % EPISODES_PER_PROGRESS == 0)
        cb_front_progress(NULL);
    state = ls_wait(&member->waiter,
                    (ls_condition){poll_sequence, sequence, CB_SEQUENCE_BLOCKING, episode});
    return state != LS_DONE || ls_flush_is_idle(flush) ? state
                                                       : finish_flush(&member->waiter, flush);
}

static bool watch(void *context, int64_t waited)
{
    (void)waited;
    const cb_comm *comm = context;
    const cb_barrier *barrier = &comm->barrier;
    if (comm->agreement_deadline && ls_running_time() > comm->agreement_deadline) {
        cb_say("the ranks of \"%s\" disagree: rank %d changed its coll_barrier info keys and "
               "others did not. Give them the same values on every rank",
               cb_front_name_of(barrier->handle), barrier->observed.transport->rank);
        cb_abort(cb_front_comm(barrier->handle));
    }
    ls_observe_waiting(&barrier->observed, (ls_call){LS_FORM_BLOCKING, barrier->observed.entered});
    return true;
}

static void fit_waiter(ls_waiter *waiter, cb_comm *comm)
{
    waiter->callbacks.watch = watch;
    waiter->callbacks.context = comm;
    if (ls_observers_need_times(&comm->barrier.observed))
        ls_waiter_start_timing(waiter);
}

static ls_outcome poll_earlier_calls(void *subject)
{
    const cb_comm *comm = subject;
    /* Acquire order takes the barrier over from the progress engine. */
    return atomic_load_explicit(&comm->outstanding, memory_order_acquire) ? LS_AWAITS_MESSAGE
                                                                          : LS_DONE;
}

static ls_outcome poll_first_call(void *subject)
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

/* Returns NULL unless the ranks have agreed on a team. */
static ls_member *agreed_member(cb_comm *comm)
{
    const ls_setup *setup = &comm->barrier.setup;
    if (setup->stage != LS_SETUP_AGREED || !setup->team)
        return NULL;
    fit_waiter(&ls_team_member(setup->team, 0)->waiter, comm);
    return ls_team_member(setup->team, 0);
}

static ls_outcome pass(cb_comm *comm, int64_t *waited)
{
    cb_barrier *barrier = &comm->barrier;
    ls_member *member = agreed_member(comm);
    if (!member) {
        cb_barrier_start(barrier);
        return wait_alone(comm, poll_first_call, waited);
    }
    if (barrier->setup.team->levels.plan.stock) {
        barrier->observed.transport->error = cb_front_stock_barrier(barrier->handle);
        return barrier->observed.transport->error ? LS_TRANSPORT_FAILED : LS_DONE;
    }
    ls_outcome state = pass_levels(member, &barrier->setup.flush);
    *waited += member->waiter.waited;
    return state;
}

/* This runs after the barrier under the old keys, which no rank can miss. */
static ls_outcome follow_changed_keys(cb_comm *comm, int64_t *waited)
{
    cb_barrier *barrier = &comm->barrier;
    cb_options options = cb_front_options_of(barrier->handle);
    comm->keys_changed = false;
    if (!options.invalid && cb_options_agree(&options, &barrier->options))
        return LS_DONE;
    cb_barrier_set_options(barrier, &options);
    comm->shown = CB_PROVISIONAL_PLAN;
    comm->agreement_deadline = ls_running_time() + TIME_TO_CHANGE_KEYS;
    ls_outcome state = pass(comm, waited);
    comm->agreement_deadline = 0;
    return state;
}

/* The first call takes this path, and so does one that follows a nonblocking call or a change of
 * keys. */
__attribute__((noinline)) static int take_long_path(cb_comm *comm)
{
    cb_barrier *barrier = &comm->barrier;
    int64_t waited = 0;
    cb_comm_begin_call(comm);
    ls_call call = cb_barrier_count_call(barrier, LS_FORM_BLOCKING);
    ls_observe_entered(&barrier->observed, call);
    /* Every rank that enters this barrier has started those, so they end no later than it. */
    wait_alone(comm, poll_earlier_calls, &waited);
    ls_outcome state = pass(comm, &waited);
    if (state == LS_DONE && comm->keys_changed)
        state = follow_changed_keys(comm, &waited);
    cb_comm_show_plan(comm, barrier);
    if (state == LS_DONE && !barrier->setup.team->levels.plan.stock)
        comm->ready = agreed_member(comm);
    return cb_barrier_error(barrier, ls_observe_left(&barrier->observed, call, state, waited));
}

__attribute__((noinline)) static ls_outcome pass_observed(cb_comm *comm, ls_call call)
{
    const ls_observed *observed = &comm->barrier.observed;
    ls_member *member = comm->ready;
    ls_observe_entered(observed, call);
    ls_outcome state = pass_levels(member, &comm->barrier.setup.flush);
    return ls_observe_left(observed, call, state, member->waiter.waited);
}

int cb_blocking_barrier(cb_comm *comm)
{
    cb_barrier *barrier = &comm->barrier;
    if (!comm->ready)
        return take_long_path(comm);
    ls_call call = cb_barrier_count_call(barrier, LS_FORM_BLOCKING);
    ls_outcome state = atomic_load_explicit(&barrier->observed.observers, memory_order_relaxed)
                           ? pass_observed(comm, call)
                           : pass_levels(comm->ready, &barrier->setup.flush);
    return state == LS_DONE ? MPI_SUCCESS : cb_barrier_error(barrier, state);
}
