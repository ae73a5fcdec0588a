#include "hybrid/setup/team.h"

#include "schedule/neighbors.h"

#include <stdio.h>
#include <stdlib.h>

static ls_level_layout lay_out_level(const ls_team_attributes *attributes, int participants,
                                     int algorithm, bool neighbors_only)
{
    ls_level_layout layout = {.participants = participants, .sequences = attributes->sequences};
    for (int sequence = 0; sequence < attributes->sequences; sequence++) {
        if (neighbors_only)
            layout.protocols[sequence] = LS_PROTOCOL_FLAGS;
        else if (sequence >= attributes->first_split_sequence || attributes->rank_neighbors)
            layout.protocols[sequence] = LS_PROTOCOL_COUNTER_TREE;
        else
            layout.protocols[sequence] = ls_algorithms[algorithm].protocol;
    }
    return layout;
}

ls_level_layout ls_team_node_layout(const ls_team_attributes *attributes,
                                    const ls_placement *placement)
{
    ls_plan plan = ls_plan_for(&attributes->options, placement->scale);
    return lay_out_level(attributes, placement->locals.count, plan.node.algorithm,
                         attributes->rank_neighbors);
}

static bool open_thread_level(ls_team *team, const ls_team_attributes *attributes)
{
    ls_level_layout layout =
        lay_out_level(attributes, attributes->threads, team->levels.plan.threads.algorithm,
                      attributes->thread_neighbors);
    ls_shape *shape =
        ls_shape_plain(attributes->threads, ls_counter_tree_radix(team->levels.plan.threads));
    void *memory = shape ? ls_allocate_lines(ls_level_bytes(&layout, shape)) : NULL;
    if (memory) {
        ls_level_format(memory, &layout, shape);
        team->levels.threads = ls_level_open(memory, &layout);
    }
    free(shape);
    return memory != NULL;
}

static bool schedule_remote_neighbors(ls_team *team, const ls_peers *neighbors,
                                      const ls_placement *placement)
{
    ls_peers remote = {calloc((size_t)neighbors->count + 1, sizeof(int)), 0};
    if (!remote.list)
        return false;
    for (int i = 0; i < neighbors->count; i++)
        if (!team->segment.base || ls_peers_find(&placement->locals, neighbors->list[i]) < 0)
            remote.list[remote.count++] = neighbors->list[i];
    bool built = ls_neighbors_schedule(&remote, &team->levels.messages);
    free(remote.list);
    return built;
}

static bool schedule_messages(ls_team *team, const ls_team_attributes *attributes,
                              const ls_placement *placement)
{
    if (attributes->rank_neighbors)
        return schedule_remote_neighbors(team, attributes->rank_neighbors, placement);
    ls_level_plan level = team->levels.plan.messages;
    ls_position at = {attributes->transport->rank, attributes->transport->size, level.radix};
    if (!team->levels.plan.shm)
        return ls_algorithm_schedule(level.algorithm, at, &team->levels.messages);

    const ls_peers *leaders = &placement->leaders;
    at = (ls_position){ls_peers_find(leaders, at.self), leaders->count, level.radix};
    if (at.self < 0)
        return true;
    bool built = ls_algorithm_schedule(level.algorithm, at, &team->levels.messages);
    for (int i = 0; i < team->levels.messages.count; i++)
        team->levels.messages.moves[i].peer = leaders->list[team->levels.messages.moves[i].peer];
    return built;
}

static bool populate(ls_team *team, const ls_team_attributes *attributes,
                     const ls_placement *placement)
{
    if (placement && team->segment.base) {
        ls_level_layout layout = ls_team_node_layout(attributes, placement);
        team->levels.node = ls_level_open(team->segment.base, &layout);
    }
    if (attributes->threads > 1 && !open_thread_level(team, attributes))
        return false;
    if (attributes->transport && !schedule_messages(team, attributes, placement))
        return false;
    team->member_bytes =
        ls_whole_lines(sizeof(ls_member) + (size_t)attributes->sequences * sizeof(ls_sequence));
    team->members = ls_allocate_lines((size_t)attributes->threads * team->member_bytes);
    bool opened = team->members != NULL;
    for (int thread = 0; opened && thread < attributes->threads; thread++)
        opened = ls_member_open(ls_team_member(team, thread), thread, &team->levels, attributes,
                                placement);
    return opened;
}

ls_team *ls_team_create(const ls_team_attributes *attributes, const ls_placement *placement,
                        ls_segment segment)
{
    ls_team *team = ls_allocate_lines(sizeof *team);
    if (!team) {
        ls_segment_detach(&segment);
        return NULL;
    }
    *team = (ls_team){
        .threads = attributes->threads, .sequences = attributes->sequences, .segment = segment};
    ls_scale flat = {.ranks = attributes->transport ? attributes->transport->size : 1};
    team->levels.plan = ls_plan_for(&attributes->options, placement ? placement->scale : flat);
    team->levels.oversubscribed =
        attributes->oversubscribed || (placement && placement->oversubscribed);
    if (populate(team, attributes, placement))
        return team;
    ls_team_destroy(team);
    return NULL;
}

void ls_team_destroy(ls_team *team)
{
    if (!team)
        return;
    for (int thread = 0; team->members && thread < team->threads; thread++)
        ls_member_close(ls_team_member(team, thread), team->sequences);
    free(team->members);
    free(team->levels.threads.wakeups); /* the start of the level's memory */
    ls_schedule_free(&team->levels.messages);
    ls_segment_detach(&team->segment);
    free(team);
}

static void describe_level(char text[static 48], bool used, ls_level_plan level)
{
    const char *name = used ? ls_algorithms[level.algorithm].name : "none";
    if (used && level.radix)
        snprintf(text, 48, "%s/%d", name, level.radix);
    else
        snprintf(text, 48, "%s", name);
}

void ls_team_describe(const ls_team *team, char *text, size_t size)
{
    bool in_memory = team->levels.plan.shm && team->levels.plan.scale.most_ranks_per_node > 1;
    bool over_messages = !team->levels.plan.shm || team->levels.plan.scale.nodes > 1;
    char node[48], messages[48], nodes[24] = "";
    describe_level(node, in_memory, team->levels.plan.node);
    describe_level(messages, over_messages, team->levels.plan.messages);
    if (team->levels.plan.scale.nodes > 0)
        snprintf(nodes, sizeof nodes, " nodes=%d", team->levels.plan.scale.nodes);
    ls_wait_mode mode = ls_team_member(team, 0)->waiter.mode;
    const char *expected = mode != LS_WAIT_AUTO          ? ""
                           : team->levels.oversubscribed ? "(yield)"
                                                         : "(spin)";
    snprintf(text, size, "ranks=%d%s levels=%d shm=%s p2p=%s wait=%s%s",
             team->levels.plan.scale.ranks, nodes, in_memory + over_messages, node, messages,
             ls_wait_name(mode), expected);
}
