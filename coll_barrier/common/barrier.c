#include "coll_barrier/common/barrier.h"

#include "coll_barrier/common/placement.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "hybrid/setup/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void cb_barrier_open(cb_barrier *barrier, cb_handle *handle, ls_transport *transport)
{
    barrier->handle = handle;
    barrier->transport = transport;
    barrier->options = cb_parameters.options;
}

void cb_barrier_reset(cb_barrier *barrier)
{
    ls_team_destroy(barrier->team);
    ls_flush_close(&barrier->flush);
    ls_slot_leave(&barrier->slot, barrier->group);
    /* An unfinished exchange still has a receive posted into it. */
    if (barrier->agreement && !barrier->agreement->exchanging)
        free(barrier->agreement);
    barrier->agreement = NULL;
    barrier->team = NULL;
    barrier->has_cached_team = false;
    barrier->phase = CB_NEW;
    barrier->flushing_calls = barrier->arrived_calls = 0;
}

void cb_barrier_close(cb_barrier *barrier)
{
    cb_barrier_reset(barrier);
    cb_timeout_close(barrier->timeout);
    /* An unfinished set-up still has receives posted into it. */
    if (barrier->setup && ls_setup_poll(barrier->setup) <= LS_DONE)
        ls_placement_release(ls_setup_finish(barrier->setup));
    ls_group_release(barrier->group);
}

static ls_team_attributes attributes_of(const cb_barrier *barrier)
{
    const ls_group *group = barrier->group;
    return (ls_team_attributes){.transport = barrier->transport,
                                .group = barrier->group,
                                .options = barrier->options.values,
                                .threads = 1,
                                .sequences = CB_SEQUENCE_COUNT,
                                .first_split_sequence = CB_SEQUENCE_NONBLOCKING,
                                .always_blocks = true,
                                .part_of_job = barrier->transport->size < cb_front_world_size(),
                                .oversubscribed = cb_front_is_oversubscribed() ||
                                                  (group && group->placement->oversubscribed),
                                .callbacks.progress = cb_front_progress};
}

ls_waiter cb_barrier_lone_waiter(const cb_barrier *barrier)
{
    ls_team_attributes attributes = attributes_of(barrier);
    ls_waiter waiter = ls_lone_waiter(&attributes);
    waiter.shares_cpu = attributes.oversubscribed;
    return waiter;
}

static bool ask_front_for_group(cb_barrier *barrier)
{
    if (barrier->group || barrier->has_own_placement)
        return true;
    if (!cb_front_group_of(barrier->handle, &barrier->group, &barrier->id))
        return false;
    barrier->has_own_placement = !barrier->group;
    barrier->id =
        barrier->group ? ls_mix(ls_mix(barrier->group->digest, barrier->id), barrier->serial) : 0;
    return true;
}

static ls_outcome learn_own_placement(cb_barrier *barrier)
{
    if (!barrier->setup)
        barrier->setup = cb_start_setup(barrier->transport, true);
    ls_outcome state = barrier->setup ? ls_setup_poll(barrier->setup) : LS_OUT_OF_MEMORY;
    if (state != LS_DONE)
        return state;
    ls_placement *placement = ls_setup_finish(barrier->setup);
    barrier->setup = NULL;
    barrier->group = ls_group_create(placement, placement->size, NULL, NULL);
    ls_placement_release(placement);
    return barrier->group ? LS_DONE : LS_OUT_OF_MEMORY;
}

static bool update_timeout(cb_barrier *barrier)
{
    cb_timed_barrier timed = {.handle = barrier->handle,
                              .transport = barrier->transport,
                              .options = &barrier->options.values,
                              .calls = &barrier->calls,
                              .placement = barrier->group ? barrier->group->placement : NULL,
                              .has_own_placement = barrier->has_own_placement,
                              .id = barrier->id};
    return (!barrier->timeout && !timed.options->timeout) ||
           cb_timeout_update(&barrier->timeout, &timed);
}

ls_outcome cb_barrier_find_group(cb_barrier *barrier)
{
    if (!ask_front_for_group(barrier))
        return LS_OUT_OF_MEMORY;
    ls_outcome state = barrier->group ? LS_DONE : learn_own_placement(barrier);
    return update_timeout(barrier) ? state : LS_OUT_OF_MEMORY;
}

static ls_sequence *split_sequence(const cb_barrier *barrier)
{
    return &ls_team_member(barrier->team, 0)->sequences[CB_SEQUENCE_NONBLOCKING];
}

static void flush_open_calls(cb_barrier *barrier)
{
    for (; barrier->flushing_calls < barrier->open_calls; barrier->flushing_calls++)
        ls_flush_begin(&barrier->flush);
}

/* Arriving at once, even ahead of the agreement, is what lets the others finish while we compute.
 */
static void arrive_for_open_calls(cb_barrier *barrier)
{
    for (; barrier->team && barrier->arrived_calls < barrier->open_calls; barrier->arrived_calls++)
        ls_sequence_arrive(split_sequence(barrier));
}

static ls_outcome open_team(cb_barrier *barrier, const ls_team_attributes *attributes,
                            const ls_node_memory *node)
{
    barrier->team = ls_team_create(attributes, node);
    barrier->arrived_calls = barrier->agreement_is_a_call;
    arrive_for_open_calls(barrier);
    return barrier->team ? LS_DONE : LS_OUT_OF_MEMORY;
}

static ls_outcome join(cb_barrier *barrier)
{
    ls_outcome state = cb_barrier_find_group(barrier);
    if (state != LS_DONE)
        return state;
    ls_group *group = barrier->group;
    ls_slot *slot = &barrier->slot;
    ls_team_attributes attributes = attributes_of(barrier);
    if (!barrier->agreement && !(barrier->agreement = calloc(1, sizeof *barrier->agreement)))
        return LS_OUT_OF_MEMORY;
    cb_agreement *agreement = barrier->agreement;
    cb_agreement_propose(agreement, barrier->transport, group, &barrier->options,
                         barrier->identity);
    uint64_t key = ls_mix(barrier->id, (uint64_t)barrier->attempts++) | 1;
    if (!ls_slot_take(slot, &attributes, key, cb_agreement_join, agreement))
        return LS_OUT_OF_MEMORY;
    barrier->phase = CB_AGREEING;
    barrier->agreement_is_a_call = barrier->open_calls > 0;
    if (slot->head)
        barrier->flush =
            ls_flush_open(slot->flush_memory, barrier->transport, &group->locals, group->sent);
    flush_open_calls(barrier);
    cb_agreement_arrive(agreement);
    return agreement->like_the_first ? open_team(barrier, &attributes, &slot->level) : LS_DONE;
}

ls_outcome cb_barrier_join_early(cb_barrier *barrier)
{
    if (!ask_front_for_group(barrier))
        return LS_OUT_OF_MEMORY;
    return barrier->group ? join(barrier) : LS_DONE;
}

static void say_why_no_shm(const cb_barrier *barrier, const char *cause)
{
    static atomic_bool said;
    if (!atomic_exchange(&said, true) && barrier->transport->rank == 0)
        cb_say("shared memory is not available for \"%s\" (%s), so its barriers use messages. "
               "This is said only once",
               cb_front_name_of(barrier->handle), cause);
}

static ls_outcome conclude(cb_barrier *barrier)
{
    cb_proposal result = barrier->agreement->proposal;
    barrier->transport->error =
        cb_agreement_conclude(barrier->agreement, barrier->handle, &barrier->options);
    free(barrier->agreement);
    barrier->agreement = NULL;
    barrier->phase = barrier->transport->error ? CB_REFUSED : CB_AGREED;
    if (!barrier->has_identity)
        barrier->identity = result.identity;
    barrier->has_identity = true;
    int shm_error = barrier->group->placement->shm_error;
    if (barrier->options.values.shm && (shm_error || result.lacks_slot))
        say_why_no_shm(barrier, shm_error ? strerror(shm_error) : "it cannot grow");
    if (barrier->phase == CB_REFUSED || !result.lacks_slot)
        return LS_DONE;
    ls_team_destroy(barrier->team);
    ls_team_attributes attributes = attributes_of(barrier);
    return open_team(barrier, &attributes, NULL);
}

ls_outcome cb_barrier_agree(cb_barrier *barrier)
{
    ls_outcome state = barrier->phase == CB_NEW ? join(barrier) : LS_DONE;
    if (state != LS_DONE || barrier->phase != CB_AGREEING)
        return state;
    state = cb_agreement_poll(barrier->agreement);
    return state == LS_DONE ? conclude(barrier) : state;
}

void cb_barrier_start(cb_barrier *barrier)
{
    barrier->open_calls++;
    if (barrier->phase == CB_NEW)
        return;
    flush_open_calls(barrier);
    arrive_for_open_calls(barrier);
}

static ls_outcome pass_oldest(cb_barrier *barrier)
{
    ls_outcome state = barrier->phase == CB_AGREED ? LS_DONE : cb_barrier_agree(barrier);
    if (state != LS_DONE || barrier->agreement_is_a_call || barrier->phase == CB_REFUSED)
        return state;
    return barrier->team ? ls_sequence_poll(split_sequence(barrier)) : LS_OUT_OF_MEMORY;
}

ls_outcome cb_barrier_poll(cb_barrier *barrier, bool (*progress)(void *))
{
    ls_outcome state = barrier->oldest_has_passed ? LS_DONE : pass_oldest(barrier);
    barrier->oldest_has_passed = state == LS_DONE;
    if (state == LS_DONE)
        state = ls_flush_poll(&barrier->flush, progress);
    if (state > LS_DONE)
        return state;
    barrier->oldest_has_passed = barrier->agreement_is_a_call = false;
    barrier->open_calls--;
    barrier->flushing_calls -= barrier->flushing_calls > 0;
    barrier->arrived_calls -= barrier->arrived_calls > 0;
    if (barrier->phase != CB_REFUSED)
        return state;
    /* The next call tries again, so it still synchronizes. */
    cb_barrier_reset(barrier);
    return LS_TRANSPORT_FAILED;
}

int cb_barrier_error(const cb_barrier *barrier, ls_outcome outcome)
{
    if (outcome == LS_DONE)
        return MPI_SUCCESS;
    return outcome == LS_OUT_OF_MEMORY ? MPI_ERR_NO_MEM : barrier->transport->error;
}

/* Formatting takes as long as a barrier, and most communicators have the last one's plan. */
void cb_barrier_describe(const cb_barrier *barrier, char plan[static CB_PLAN_SIZE])
{
    static _Thread_local struct {
        ls_plan plan;
        char text[CB_PLAN_SIZE];
    } last;
    if (!barrier->team) {
        snprintf(plan, CB_PLAN_SIZE, "ranks=%d refused via=%s", barrier->transport->size,
                 cb_front_route);
        return;
    }
    const ls_plan *own = &barrier->team->levels.plan;
    if (memcmp(own, &last.plan, sizeof *own) != 0) {
        last.plan = *own;
        ls_plan_describe(own, plan, CB_PLAN_SIZE);
        snprintf(last.text, CB_PLAN_SIZE, "%.110s via=%s", plan, cb_front_route);
    }
    memcpy(plan, last.text, CB_PLAN_SIZE);
}
