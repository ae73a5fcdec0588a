#include "hybrid/setup/team.h"

#include "schedule/neighbors.h"

#include <stdlib.h>

ls_level_layout ls_team_lay_out(const ls_team_attributes *attributes, const ls_shape *shape,
                                ls_level_plan plan, bool neighbors_only)
{
    ls_level_layout layout = {
        .participants = shape->participants, .sequences = attributes->sequences, .shape = shape};
    for (int sequence = 0; sequence < attributes->sequences; sequence++) {
        if (neighbors_only)
            layout.protocols[sequence] = LS_PROTOCOL_FLAGS;
        else if (sequence >= attributes->first_split_sequence || attributes->rank_neighbors)
            layout.protocols[sequence] = LS_PROTOCOL_COUNTER_TREE;
        else
            layout.protocols[sequence] = ls_algorithms[plan.algorithm].protocol;
    }
    return layout;
}

static bool open_thread_level(ls_team *team, const ls_team_attributes *attributes)
{
    ls_level_plan plan = team->levels.plan.threads;
    team->thread_shape = ls_shape_create(NULL, attributes->threads, ls_counter_tree_radix(plan));
    if (!team->thread_shape)
        return false;
    ls_level_layout layout =
        ls_team_lay_out(attributes, team->thread_shape, plan, attributes->thread_neighbors);
    void *memory = ls_allocate_lines(ls_level_bytes(&layout));
    if (!memory)
        return false;
    ls_level_format(memory, &layout);
    team->levels.threads = ls_level_open(memory, &layout);
    return true;
}

static bool schedule_remote_neighbors(ls_levels *levels, const ls_team_attributes *attributes)
{
    const ls_peers *neighbors = attributes->rank_neighbors;
    ls_peers remote = {calloc((size_t)neighbors->count + 1, sizeof(int)), 0};
    if (!remote.list)
        return false;
    for (int i = 0; i < neighbors->count; i++)
        if (!ls_level_used(&levels->node) ||
            ls_peers_find(&attributes->group->locals, neighbors->list[i]) < 0)
            remote.list[remote.count++] = neighbors->list[i];
    bool built = ls_neighbors_schedule(&remote, &levels->messages);
    free(remote.list);
    return built;
}

static bool schedule_messages(ls_levels *levels, const ls_team_attributes *attributes)
{
    if (attributes->rank_neighbors)
        return schedule_remote_neighbors(levels, attributes);
    ls_level_plan level = levels->plan.messages;
    ls_position at = {attributes->transport->rank, attributes->transport->size, level.radix};
    if (!levels->plan.shm)
        return ls_algorithm_schedule(level.algorithm, at, &levels->messages);

    const ls_peers *leaders = &attributes->group->leaders;
    at = (ls_position){ls_peers_find(leaders, at.self), leaders->count, level.radix};
    if (at.self < 0 || at.size == 1)
        return true;
    bool built = ls_algorithm_schedule(level.algorithm, at, &levels->messages);
    for (int i = 0; i < levels->messages.count; i++)
        levels->messages.moves[i].peer = leaders->list[levels->messages.moves[i].peer];
    return built;
}

static bool populate(ls_team *team, const ls_team_attributes *attributes,
                     const ls_node_memory *node)
{
    const ls_group *group = attributes->group;
    ls_levels *levels = &team->levels;
    ls_scale scale = group ? group->scale : (ls_scale){.ranks = 1};
    scale.shm_possible = node != NULL;
    scale.cores_short = attributes->cores_short;
    levels->plan = ls_plan_for(&attributes->options, scale);
    levels->plan.oversubscribed = attributes->oversubscribed;
    /* Under a quota the cores look idle, and the scheduler's counts show nothing. */
    int busy_threads = group ? group->node->threads : attributes->threads;
    if (levels->plan.wait == LS_WAIT_AUTO && !levels->plan.oversubscribed &&
        busy_threads > ls_cpu_quota())
        levels->plan.wait = LS_WAIT_YIELD;
    if (levels->plan.shm && node && node->memory)
        levels->node = ls_level_open(node->memory, &node->layout);
    bool opened = (attributes->threads == 1 || open_thread_level(team, attributes)) &&
                  (!group || schedule_messages(levels, attributes));
    for (int thread = 0; opened && thread < attributes->threads; thread++)
        opened = ls_member_open(ls_team_member(team, thread), thread, levels, attributes);
    return opened;
}

ls_team *ls_team_create(const ls_team_attributes *attributes, const ls_node_memory *node)
{
    size_t own_bytes = sizeof(ls_team);
    size_t member_bytes = sizeof(ls_member) + (size_t)attributes->sequences * sizeof(ls_sequence);
    /* Only threads need lines of their own, and aligning is slow. */
    bool threaded = attributes->threads > 1;
    if (threaded) {
        own_bytes = ls_whole_lines(own_bytes);
        member_bytes = ls_whole_lines(member_bytes);
    }
    size_t bytes = own_bytes + (size_t)attributes->threads * member_bytes;
    ls_team *team = threaded ? ls_allocate_lines(bytes) : calloc(1, bytes);
    if (!team)
        return NULL;
    team->threads = attributes->threads;
    team->sequences = attributes->sequences;
    team->members = (char *)team + own_bytes;
    team->member_bytes = member_bytes;
    if (populate(team, attributes, node))
        return team;
    ls_team_destroy(team);
    return NULL;
}

void ls_team_destroy(ls_team *team)
{
    if (!team)
        return;
    for (int thread = 0; thread < team->threads; thread++)
        ls_member_close(ls_team_member(team, thread), team->sequences);
    free(team->levels.threads.protocol_memory[0]); /* the start of the level's memory */
    free(team->thread_shape);
    ls_schedule_free(&team->levels.messages);
    free(team);
}
