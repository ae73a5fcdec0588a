#include "hybrid/setup/slot.h"

#include "hybrid/levels/flush.h"

#include <errno.h>

typedef struct {
    ls_slot *slot;
    size_t flush_bytes;
    ls_agreement *agreement;
} joining;

static void join(void *head, bool first, void *context)
{
    const joining *call = context;
    ls_node_memory *level = &call->slot->level;
    level->memory = (char *)ls_slot_body(head) + call->flush_bytes;
    if (first)
        ls_level_format(level->memory, &level->layout);
    ls_agreement_join(head, first, call->agreement);
}

int ls_slot_take(ls_slot *slot, const ls_team_attributes *attributes, uint64_t key,
                 ls_agreement *agreement)
{
    ls_group *group = attributes->group;
    ls_level_plan plan = ls_plan_for(&attributes->options, group->scale).node;
    const ls_shape *shape = ls_group_shape(group, ls_counter_tree_radix(plan));
    if (!shape)
        return ENOMEM;
    slot->level.layout = ls_team_lay_out(attributes, shape, plan, attributes->rank_neighbors);
    joining call = {slot, group->sent ? ls_flush_bytes(group->locals.count) : 0, agreement};
    ls_slot_request request = {key, group->locals.count,
                               call.flush_bytes + ls_level_bytes(&slot->level.layout), join, &call};
    return ls_region_join(&group->node->region, &request, &slot->head);
}

void ls_slot_leave(ls_slot *slot, const ls_group *group)
{
    if (slot->head)
        ls_region_leave(&group->node->region, slot->head);
    *slot = (ls_slot){0};
}
