#include "hybrid/setup/slot.h"

#include "hybrid/levels/flush.h"

#include <errno.h>

typedef struct {
    ls_slot *slot;
    size_t flush_bytes;
    void (*on_joining)(void *head, bool first, void *context);
    void *context;
} joining;

static void join(void *head, bool first, void *context)
{
    const joining *call = context;
    ls_slot *slot = call->slot;
    slot->flush_memory = ls_slot_body(head);
    slot->level.memory = (char *)slot->flush_memory + call->flush_bytes;
    if (first)
        ls_level_format(slot->level.memory, &slot->level.layout);
    if (call->on_joining)
        call->on_joining(head, first, call->context);
}

bool ls_slot_take(ls_slot *slot, const ls_team_attributes *attributes, uint64_t key,
                  void (*on_joining)(void *head, bool first, void *context), void *context)
{
    ls_group *group = attributes->group;
    int locals = group->locals.count;
    *slot = (ls_slot){0};
    if (locals == 1)
        return true;
    ls_level_plan plan = ls_plan_for(&attributes->options, group->scale).node;
    const ls_shape *shape = ls_group_shape(group, ls_counter_tree_radix(plan));
    if (!shape)
        return false;
    slot->level.layout = ls_team_lay_out(attributes, shape, plan, attributes->rank_neighbors);
    joining call = {slot, group->sent ? ls_flush_bytes(locals) : 0, on_joining, context};
    ls_slot_request request = {key, locals, call.flush_bytes + ls_level_bytes(&slot->level.layout),
                               join, &call};
    int error = ls_region_join(&group->placement->region, &request, &slot->head);
    return !error || error == ENOSPC;
}

void ls_slot_leave(ls_slot *slot, const ls_group *group)
{
    if (slot->head)
        ls_region_leave(&group->placement->region, slot->head);
    *slot = (ls_slot){0};
}
