/* A barrier's way from its options to a team: what it proposes, and what it says of the result. */
#include "coll_barrier/common/barrier.h"
#include "coll_barrier/common/observers.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "hybrid/setup/text.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

/* The proposal's values are the options, and then these two. */
enum { VALUE_TUNING = CB_AGREED_OPTIONS, VALUE_REPORT };
_Static_assert(VALUE_REPORT - LS_AGREED_VALUES < 0, "the proposal must have room");

/* A node of its own costs a barrier a mapping, and the program must not run out of those. */
enum { MOST_OWN_NODES = 1024 };
static atomic_int own_nodes;

void cb_barrier_open(cb_barrier *barrier, cb_handle *handle, ls_transport *transport,
                     cb_barrier *communicator)
{
    barrier->handle = handle;
    barrier->observed.calls = &cb_observed_calls;
    barrier->observed.transport = transport;
    barrier->observed.communicator = &(communicator ? communicator : barrier)->observed;
}

void cb_barrier_set_options(cb_barrier *barrier, const cb_options *options)
{
    ls_observed *observed = &barrier->observed;
    ls_setup_reset(&barrier->setup);
    barrier->options = *options;
    observed->timeout = options->values.timeout;
    observed->timeout_action = options->values.timeout_action;
    if (!barrier->group && (barrier->group = cb_front_group_of(barrier->handle))) {
        observed->id = ls_mix(ls_mix(barrier->group->digest, cb_front_id_of(barrier->handle)),
                              barrier->serial);
        barrier->node_number = barrier->group->node ? 0 : ++own_nodes;
    }
    if (barrier->group)
        cb_attach_observers(observed);
}

void cb_barrier_close(cb_barrier *barrier)
{
    ls_observe_closed(&barrier->observed);
    ls_setup_reset(&barrier->setup);
    ls_group_release(barrier->group);
    if (barrier->node_number)
        own_nodes--;
}

static void propose(cb_barrier *barrier)
{
    ls_transport *transport = barrier->observed.transport;
    ls_setup *setup = &barrier->setup;
    transport->error = MPI_SUCCESS;
    setup->attributes = (ls_team_attributes){.transport = transport,
                                             .group = barrier->group,
                                             .options = barrier->options.values,
                                             .threads = 1,
                                             .sequences = CB_SEQUENCE_COUNT,
                                             .first_split_sequence = CB_SEQUENCE_NONBLOCKING,
                                             .always_blocks = true,
                                             .part_of_job = transport->size < cb_front_world_size(),
                                             .oversubscribed = cb_front_is_oversubscribed(),
                                             .callbacks.progress = cb_front_progress};
    setup->key = ls_mix(barrier->observed.id, (uint64_t)barrier->attempts++);
    setup->node_error = barrier->node_number > MOST_OWN_NODES ? ENOSPC : 0;
    ls_proposal *proposal = &setup->proposal;
    for (int option = 0; option < CB_AGREED_OPTIONS; option++)
        proposal->values[option] = cb_option_value(&barrier->options.values, option);
    proposal->values[VALUE_TUNING] = cb_parameters.tuning_digest;
    proposal->values[VALUE_REPORT] = cb_parameters.report != NULL;
    if (barrier->options.invalid)
        proposal->most.invalid = (uint32_t)(transport->size - transport->rank);
    memcpy(proposal->most.note, barrier->observed.note, sizeof proposal->most.note);
}

/* Arriving at once, even ahead of the agreement, lets the others finish while we compute. */
static void arrive_for_open_calls(const cb_barrier *barrier)
{
    for (int call = barrier->oldest == CB_AGREEING;
         barrier->setup.team && call < barrier->open_calls; call++)
        ls_sequence_arrive(cb_barrier_split_sequence(barrier));
}

static ls_outcome join(cb_barrier *barrier)
{
    ls_setup *setup = &barrier->setup;
    if (!barrier->group)
        return LS_OUT_OF_MEMORY;
    if (setup->stage == LS_SETUP_NEW)
        propose(barrier);
    ls_outcome state = ls_setup_join(setup);
    if (state == LS_DONE && barrier->open_calls > 0) {
        barrier->oldest = CB_AGREEING;
        state = ls_flush_begin(&setup->flush);
    }
    if (state != LS_DONE)
        return state;
    ls_setup_arrive(setup);
    arrive_for_open_calls(barrier);
    return LS_DONE;
}

ls_outcome cb_barrier_join_early(cb_barrier *barrier)
{
    return barrier->node_number ? LS_DONE : join(barrier);
}

static const char *name_of_value(int value)
{
    if (value < CB_AGREED_OPTIONS)
        return cb_option_table[value].key;
    return value == VALUE_TUNING ? CB_PREFIX "tuning" : CB_PREFIX "report";
}

/* Returns the same error on every rank, one of which says why. */
static int explain_refusal(const cb_barrier *barrier, const ls_proposal *result)
{
    const ls_transport *transport = barrier->observed.transport;
    const cb_options *options = &barrier->options;
    if (result->most.invalid == (uint32_t)(transport->size - transport->rank))
        cb_say("info key %s on \"%s\" is \"%s\". Valid values: %s", options->invalid->key,
               cb_front_name_of(barrier->handle), options->invalid_text, options->invalid->valid);
    if (result->most.invalid)
        return MPI_ERR_INFO_VALUE;
    if (transport->rank == 0)
        cb_say("the ranks of \"%s\" disagree on %s. Give it the same value on every rank",
               cb_front_name_of(barrier->handle), name_of_value(__builtin_ctz(result->disputed)));
    return MPI_ERR_ARG;
}

static void conclude(cb_barrier *barrier)
{
    static atomic_bool said;
    ls_observed *observed = &barrier->observed;
    const ls_proposal *result = &barrier->setup.proposal;
    int shm_error = (int)result->most.shm_error;
    if (!observed->note_is_shared)
        memcpy(observed->note, result->most.note, sizeof observed->note);
    observed->note_is_shared = true;
    if (barrier->setup.stage == LS_SETUP_REFUSED)
        observed->transport->error = explain_refusal(barrier, result);
    if (shm_error && barrier->options.values.shm && !atomic_exchange(&said, true) &&
        observed->transport->rank == 0)
        cb_say("shared memory is not available for \"%s\" (%s), so its barriers use messages. "
               "This is said only once",
               cb_front_name_of(barrier->handle),
               shm_error == ENOSPC ? "it cannot grow" : strerror(shm_error));
}

ls_outcome cb_barrier_set_up(cb_barrier *barrier)
{
    ls_setup *setup = &barrier->setup;
    ls_outcome state = setup->stage < LS_SETUP_AGREEING ? join(barrier) : LS_DONE;
    if (state != LS_DONE || setup->stage != LS_SETUP_AGREEING)
        return state;
    uintptr_t provisional = (uintptr_t)setup->team;
    if ((state = ls_setup_poll(setup)) != LS_DONE)
        return state;
    if ((uintptr_t)setup->team != provisional)
        arrive_for_open_calls(barrier);
    conclude(barrier);
    return LS_DONE;
}

ls_waiter cb_barrier_lone_waiter(const cb_barrier *barrier)
{
    const ls_node *node = barrier->group ? barrier->group->node : NULL;
    bool oversubscribed = cb_front_is_oversubscribed() || (node && node->oversubscribed);
    ls_waiter waiter =
        ls_lone_waiter(&(ls_team_attributes){.options = barrier->options.values,
                                             .oversubscribed = oversubscribed,
                                             .callbacks.progress = cb_front_progress});
    waiter.shares_cpu = oversubscribed;
    return waiter;
}

_Static_assert(LS_PLAN_TEXT_SIZE + sizeof " via=component" <= LS_PLAN_SIZE, "the plan must fit");

void cb_barrier_describe(const cb_barrier *barrier, char plan[static LS_PLAN_SIZE])
{
    const ls_team *team = barrier->setup.team;
    char *end = team ? ls_plan_describe(&team->levels.plan, plan)
                     : plan + sprintf(plan, "ranks=%d refused", barrier->observed.transport->size);
    stpcpy(stpcpy(end, " via="), cb_front_route);
}
