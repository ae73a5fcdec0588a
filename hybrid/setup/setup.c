#include "hybrid/setup/setup.h"

#include <errno.h>
#include <stdlib.h>

/* Beyond this many nodes, even a job that is short of cores gains by spreading its messages. */
enum { MOST_NODES_FOR_ONE_ROOT = 16 };

static ls_outcome make_node(ls_setup *setup)
{
    ls_group *group = setup->attributes.group;
    if (setup->stage == LS_SETUP_NEW)
        setup->node_setup =
            ls_node_setup_start(&(ls_node_request){.transport = setup->attributes.transport,
                                                   .locals = &group->locals,
                                                   .process = group->processes[group->local_index],
                                                   .threads = setup->attributes.threads,
                                                   .for_one_barrier = true,
                                                   .error = setup->node_error});
    if (!setup->node_setup)
        return LS_OUT_OF_MEMORY;
    setup->stage = LS_SETUP_MAKING_NODE;
    ls_outcome state = ls_node_setup_poll(setup->node_setup);
    if (state == LS_DONE) {
        group->node = ls_node_setup_finish(setup->node_setup);
        setup->node_setup = NULL;
    }
    return state;
}

static bool cores_are_short(const ls_setup *setup)
{
    return !setup->proposal.most.cores_suffice &&
           setup->attributes.group->scale.nodes <= MOST_NODES_FOR_ONE_ROOT;
}

/* Makes the team that suits the proposal as it stands. */
static ls_outcome make_team(ls_setup *setup)
{
    bool has_slots = !setup->proposal.most.shm_error;
    setup->attributes.cores_short = cores_are_short(setup);
    ls_team *team = ls_team_create(&setup->attributes, has_slots ? &setup->slot.level : NULL);
    ls_team_destroy(setup->team);
    setup->team = team;
    return team ? LS_DONE : LS_OUT_OF_MEMORY;
}

static ls_outcome take_slot(ls_setup *setup)
{
    const ls_team_attributes *attributes = &setup->attributes;
    const ls_group *group = attributes->group;
    int error = group->node->error;
    if (!error && (error = ls_slot_take(&setup->slot, attributes, setup->key | 1,
                                        setup->agreement)) == ENOMEM)
        return LS_OUT_OF_MEMORY;
    setup->proposal.most.shm_error = setup->agreement->proposal.most.shm_error = (uint32_t)error;
    if (error || !group->sent)
        return LS_DONE;
    setup->flush = ls_flush_open(ls_slot_body(setup->slot.head), setup->slot.level.memory,
                                 attributes->transport, &group->locals, group->sent);
    return setup->flush.own_inbox ? LS_DONE : LS_OUT_OF_MEMORY;
}

ls_outcome ls_setup_join(ls_setup *setup)
{
    ls_team_attributes *attributes = &setup->attributes;
    const ls_group *group = attributes->group;
    ls_outcome state = group->node ? LS_DONE : make_node(setup);
    if (state != LS_DONE || setup->stage >= LS_SETUP_JOINED)
        return state;
    attributes->oversubscribed |= group->node->oversubscribed;
    setup->proposal.most.cores_suffice = !attributes->oversubscribed;
    if (!setup->agreement && !(setup->agreement = malloc(sizeof *setup->agreement)))
        return LS_OUT_OF_MEMORY;
    *setup->agreement = (ls_agreement){.proposal = setup->proposal,
                                       .like_the_first = group->locals.count == 1,
                                       .group = group,
                                       .transport = attributes->transport};
    if (group->locals.count > 1 && (state = take_slot(setup)) != LS_DONE)
        return state;
    setup->stage = LS_SETUP_JOINED;
    return setup->agreement->like_the_first ? make_team(setup) : LS_DONE;
}

void ls_setup_arrive(ls_setup *setup)
{
    ls_agreement_arrive(setup->agreement);
    setup->stage = LS_SETUP_AGREEING;
}

ls_outcome ls_setup_poll(ls_setup *setup)
{
    ls_outcome state = ls_setup_join(setup);
    if (setup->stage == LS_SETUP_JOINED && state == LS_DONE)
        ls_setup_arrive(setup);
    if (setup->stage != LS_SETUP_AGREEING ||
        (state = ls_agreement_poll(setup->agreement)) != LS_DONE)
        return state;
    setup->proposal = setup->agreement->proposal;
    free(setup->agreement);
    setup->agreement = NULL;
    const ls_proposal *result = &setup->proposal;
    setup->stage = result->most.invalid || result->disputed ? LS_SETUP_REFUSED : LS_SETUP_AGREED;
    bool suits = !result->most.shm_error && setup->attributes.cores_short == cores_are_short(setup);
    return setup->stage == LS_SETUP_REFUSED || suits ? LS_DONE : make_team(setup);
}

void ls_setup_reset(ls_setup *setup)
{
    if (setup->stage == LS_SETUP_NEW && !setup->agreement)
        return;
    ls_team_destroy(setup->team);
    ls_flush_close(&setup->flush);
    ls_slot_leave(&setup->slot, setup->attributes.group);
    /* An exchange that has not ended may still have a receive posted into it, so its memory stays.
     * The same goes for a node's set-up. */
    if (setup->agreement && !setup->agreement->exchanging)
        free(setup->agreement);
    *setup = (ls_setup){0};
}
