/* MPI_Barrier. */
#include "coll_barrier/common/comm.h"
#include "coll_barrier/common/say.h"
#include "shm_layer/clock.h"

#include <stdlib.h>
#include <string.h>

/* A rank that always comes last never waits, but its peers' transfers may still need it. */
enum { EPISODES_PER_PROGRESS = 256 };

/* All ranks have just left a barrier, so those that changed their keys too are close behind. */
#define TIME_TO_CHANGE_KEYS (10 * LS_SECOND)

static bool watch(void *context, int64_t waited)
{
    cb_comm *comm = context;
    if (comm->agreement_deadline && ls_now() > comm->agreement_deadline) {
        cb_say("the ranks of \"%s\" disagree: rank %d changed its coll_barrier info keys and "
               "others did not. Give them the same values on every rank",
               cb_front_name_of(comm->barrier.comm), comm->barrier.transport->rank);
        PMPI_Abort(comm->barrier.comm, EXIT_FAILURE);
    }
    if (comm->barrier.options.values.timeout > 0)
        cb_timeout_tick(comm, waited);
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

static inline ls_outcome pass_sequence(ls_member *member)
{
    ls_sequence *sequence = &member->sequences[CB_SEQUENCE_BLOCKING];
    ls_episode episode = ls_sequence_arrive(sequence);
    if (episode % EPISODES_PER_PROGRESS == 0)
        cb_front_progress(NULL);
    return ls_wait(&member->waiter,
                   (ls_condition){poll_sequence, sequence, CB_SEQUENCE_BLOCKING, episode});
}

static ls_outcome poll_earlier_calls(void *subject)
{
    const cb_barrier *barrier = subject;
    /* Acquire: the progress engine hands the barrier back with the last of them. */
    return atomic_load_explicit(&barrier->outstanding, memory_order_acquire) ? LS_AWAITS_MESSAGE
                                                                             : LS_DONE;
}

typedef struct {
    cb_comm *comm;
    bool served;
    int64_t waited;
} call;

static ls_outcome poll_preparation(void *subject)
{
    call *current = subject;
    cb_barrier *barrier = &current->comm->barrier;
    ls_outcome state = cb_barrier_prepare(barrier, &current->served);
    if (barrier->phase != CB_AGREEING)
        current->comm->agreement_deadline = 0;
    return state;
}

static ls_outcome wait_alone(call *current, ls_condition condition)
{
    ls_waiter waiter = cb_barrier_lone_waiter(&current->comm->barrier);
    fit_waiter(&waiter, current->comm);
    ls_outcome state = ls_wait(&waiter, condition);
    current->waited += waiter.waited;
    return state;
}

static ls_outcome pass_barrier(call *current)
{
    cb_barrier *barrier = &current->comm->barrier;
    ls_outcome state = LS_DONE;
    current->served = false;
    if (barrier->phase != CB_STEADY)
        state = wait_alone(current, (ls_condition){.poll = poll_preparation, .subject = current});
    if (state != LS_DONE || current->served)
        return state;
    ls_member *member = ls_team_member(barrier->team, 0);
    fit_waiter(&member->waiter, current->comm);
    state = pass_sequence(member);
    current->waited += member->waiter.waited;
    return state;
}

/* Runs after the barrier under the old keys, which no rank can miss. */
static ls_outcome follow_changed_keys(call *current)
{
    cb_comm *comm = current->comm;
    cb_barrier *barrier = &comm->barrier;
    if (!comm->keys_changed)
        return LS_DONE;
    cb_options options = cb_front_options_of(comm);
    if (!options.invalid &&
        memcmp(&options.values, &barrier->options.values, offsetof(ls_options, warmup)) == 0)
        return LS_DONE;
    cb_barrier_reset(barrier);
    barrier->options = options;
    comm->announced = false;
    comm->agreement_deadline = ls_now() + TIME_TO_CHANGE_KEYS;
    return pass_barrier(current);
}

static inline int finish(cb_comm *comm, ls_outcome state, int64_t waited)
{
    if (comm->overdue)
        cb_timeout_end(comm);
    if (state == LS_DONE && cb_waits_are_timed())
        state = cb_statistics_add_wait(&comm->statistics, &comm->barrier, waited);
    return state == LS_DONE ? MPI_SUCCESS : cb_barrier_error(&comm->barrier, state);
}

__attribute__((noinline)) static int take_long_path(cb_comm *comm)
{
    cb_barrier *barrier = &comm->barrier;
    call current = {.comm = comm};
    comm->ready = NULL;
    cb_comm_begin_call(comm);
    /* Every rank that enters this barrier has started those, so they end no later than it. */
    if (poll_earlier_calls(barrier) != LS_DONE)
        wait_alone(&current, (ls_condition){.poll = poll_earlier_calls, .subject = barrier});
    ls_outcome state = pass_barrier(&current);
    if (state == LS_DONE)
        state = follow_changed_keys(&current);
    cb_comm_announce(comm);
    if (state == LS_DONE && barrier->phase == CB_STEADY)
        comm->ready = ls_team_member(barrier->team, 0);
    return finish(comm, state, current.waited);
}

int cb_blocking_barrier(cb_comm *comm)
{
    ls_member *member = comm->ready;
    cb_statistics_add_episode(&comm->statistics);
    if (!member || comm->keys_changed || (cb_waits_are_timed() && !member->waiter.quick_polls_time))
        return take_long_path(comm);
    ls_outcome state = pass_sequence(member);
    return finish(comm, state, member->waiter.waited);
}
