/* MPI_Barrier. */
#include "coll_barrier/module.h"
#include "coll_barrier/roll_call.h"
#include "coll_barrier/say.h"
#include "shm_layer/clock.h"

/* A rank that always comes last never waits, but its peers' transfers may still need it. */
enum { EPISODES_PER_PROGRESS = 256 };

/* All ranks have just left a barrier, so those that changed their keys too are close behind. */
#define TIME_TO_CHANGE_KEYS (10 * LS_SECOND)

static bool watch(void *context, int64_t waited)
{
    cb_module *module = context;
    if (module->agreement_deadline && ls_now() > module->agreement_deadline) {
        ompi_communicator_t *comm = module->stream.transport.comm;
        cb_say("the ranks of \"%s\" disagree: rank %d changed its coll_barrier info keys and "
               "others did not. Give them the same values on every rank",
               comm->c_name, ompi_comm_rank(comm));
        PMPI_Abort(comm, EXIT_FAILURE);
    }
    if (module->stream.wishes.config.values[CB_TIMEOUT] > 0)
        cb_roll_call_tick(module, waited);
    return true;
}

static void fit_waiter(ls_waiter *waiter, cb_module *module)
{
    waiter->chores.watch = watch;
    waiter->chores.context = module;
    if (cb_accounts_are_timed())
        ls_waiter_start_timing(waiter);
}

static inline ls_outcome poll_lane(void *lane)
{
    return ls_lane_poll(lane);
}

static inline ls_outcome pass_lane(ls_member *member)
{
    ls_lane *lane = &member->lanes[CB_LANE_BLOCKING];
    ls_episode episode = ls_lane_arrive(lane);
    if (episode % EPISODES_PER_PROGRESS == 0)
        cb_ompi_progress(NULL);
    return ls_wait(&member->waiter, (ls_goal){poll_lane, lane, CB_LANE_BLOCKING, episode});
}

static ls_outcome poll_earlier_calls(void *subject)
{
    const cb_stream *stream = subject;
    /* Acquire: the progress engine hands the stream back with the last of them. */
    return atomic_load_explicit(&stream->outstanding, memory_order_acquire) ? LS_AWAITS_MESSAGE
                                                                            : LS_DONE;
}

typedef struct {
    cb_module *module;
    bool served;
    int64_t waited;
} call;

static ls_outcome poll_preparation(void *subject)
{
    call *current = subject;
    cb_stream *stream = &current->module->stream;
    ls_outcome state = cb_stream_prepare(stream, &current->served);
    if (stream->phase != CB_AGREEING)
        current->module->agreement_deadline = 0;
    return state;
}

static ls_outcome wait_alone(call *current, ls_goal goal)
{
    ls_waiter waiter = cb_stream_lone_waiter(&current->module->stream);
    fit_waiter(&waiter, current->module);
    ls_outcome state = ls_wait(&waiter, goal);
    current->waited += waiter.waited;
    return state;
}

static ls_outcome pass_stream(call *current)
{
    cb_stream *stream = &current->module->stream;
    ls_outcome state = LS_DONE;
    current->served = false;
    if (stream->phase != CB_STEADY)
        state = wait_alone(current, (ls_goal){.poll = poll_preparation, .subject = current});
    if (state != LS_DONE || current->served)
        return state;
    ls_member *member = ls_team_member(stream->team, 0);
    fit_waiter(&member->waiter, current->module);
    state = pass_lane(member);
    current->waited += member->waiter.waited;
    return state;
}

/* Runs after the barrier under the old keys, which no rank can miss. */
static ls_outcome follow_changed_keys(call *current)
{
    cb_module *module = current->module;
    cb_stream *stream = &module->stream;
    if (module->info_stamp == cb_ompi_info_stamp(stream->transport.comm))
        return LS_DONE;
    cb_wishes wishes = cb_module_read_wishes(module);
    if (wishes.invalid_option == CB_OPTION_COUNT &&
        memcmp(&wishes.config, &stream->wishes.config, CB_WARMUP * sizeof(int32_t)) == 0)
        return LS_DONE;
    cb_stream_reset(stream);
    stream->wishes = wishes;
    module->announced = false;
    module->agreement_deadline = ls_now() + TIME_TO_CHANGE_KEYS;
    return pass_stream(current);
}

static inline int finish(cb_module *module, ls_outcome state, int64_t waited)
{
    if (module->roll_call)
        cb_roll_call_end(module);
    if (state == LS_DONE && cb_accounts_are_timed())
        state = cb_account_add_wait(&module->account, &module->stream, waited);
    return state == LS_DONE ? MPI_SUCCESS : cb_stream_error(&module->stream, state);
}

__attribute__((noinline)) static int take_long_path(cb_module *module)
{
    cb_stream *stream = &module->stream;
    call current = {.module = module};
    module->steady_member = NULL;
    cb_module_begin_call(module);
    /* Every rank that enters this barrier has started those, so they end no later than it. */
    if (poll_earlier_calls(stream) != LS_DONE)
        wait_alone(&current, (ls_goal){.poll = poll_earlier_calls, .subject = stream});
    ls_outcome state = pass_stream(&current);
    if (state == LS_DONE)
        state = follow_changed_keys(&current);
    cb_module_announce(module);
    if (state == LS_DONE && stream->phase == CB_STEADY)
        module->steady_member = ls_team_member(stream->team, 0);
    return finish(module, state, current.waited);
}

int cb_barrier(ompi_communicator_t *comm, mca_coll_base_module_t *base)
{
    cb_module *module = (cb_module *)base;
    ls_member *member = module->steady_member;
    cb_account_add_episode(&module->account);
    if (!member || module->info_stamp != cb_ompi_info_stamp(comm) ||
        (cb_accounts_are_timed() && !member->waiter.quick_polls_time))
        return take_long_path(module);
    ls_outcome state = pass_lane(member);
    return finish(module, state, member->waiter.waited);
}
