#include "hybrid/team.h"

#include "hybrid/wiring.h"
#include "schedule/neighbors.h"

#include <stdio.h>
#include <stdlib.h>

static ls_room_plan plan_room(const ls_team_spec *spec, int participants, int algorithm,
                              bool neighbors_only)
{
    ls_room_plan plan = {.participants = participants, .lanes = spec->lanes};
    for (int lane = 0; lane < spec->lanes; lane++) {
        if (neighbors_only)
            plan.protocols[lane] = LS_PROTOCOL_FLAGS;
        else if (lane >= spec->first_split_lane || spec->rank_neighbors)
            plan.protocols[lane] = LS_PROTOCOL_TALLY;
        else
            plan.protocols[lane] = ls_algorithms[algorithm].protocol;
    }
    return plan;
}

ls_room_plan ls_team_node_plan(const ls_team_spec *spec, const ls_placement *placement)
{
    ls_choice choice = ls_choose(&spec->settings, placement->extent);
    return plan_room(spec, placement->locals.count, choice.node.algorithm, spec->rank_neighbors);
}

static bool open_thread_room(ls_team *team, const ls_team_spec *spec)
{
    ls_room_plan plan =
        plan_room(spec, spec->threads, team->choice.threads.algorithm, spec->thread_neighbors);
    ls_shape *shape = ls_shape_plain(spec->threads, ls_tally_radix(team->choice.threads));
    void *memory = shape ? ls_allocate_lines(ls_room_bytes(&plan, shape)) : NULL;
    if (memory) {
        ls_room_format(memory, &plan, shape);
        team->thread_room = ls_room_open(memory, &plan);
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
    bool built = ls_neighbors_schedule(&remote, &team->messages);
    free(remote.list);
    return built;
}

static bool schedule_messages(ls_team *team, const ls_team_spec *spec,
                              const ls_placement *placement)
{
    if (spec->rank_neighbors)
        return schedule_remote_neighbors(team, spec->rank_neighbors, placement);
    ls_level_choice level = team->choice.messages;
    ls_position at = {spec->transport->rank, spec->transport->size, level.radix};
    if (!team->choice.shm)
        return ls_algorithm_schedule(level.algorithm, at, &team->messages);

    const ls_peers *leaders = &placement->leaders;
    at = (ls_position){ls_peers_find(leaders, at.self), leaders->count, level.radix};
    if (at.self < 0)
        return true;
    bool built = ls_algorithm_schedule(level.algorithm, at, &team->messages);
    for (int i = 0; i < team->messages.count; i++)
        team->messages.moves[i].peer = leaders->list[team->messages.moves[i].peer];
    return built;
}

static bool populate(ls_team *team, const ls_team_spec *spec, const ls_placement *placement)
{
    if (placement && team->segment.base) {
        ls_room_plan plan = ls_team_node_plan(spec, placement);
        team->node_room = ls_room_open(team->segment.base, &plan);
    }
    if (spec->threads > 1 && !open_thread_room(team, spec))
        return false;
    if (spec->transport && !schedule_messages(team, spec, placement))
        return false;
    team->member_bytes = ls_whole_lines(sizeof(ls_member) + (size_t)spec->lanes * sizeof(ls_lane));
    team->members = ls_allocate_lines((size_t)spec->threads * team->member_bytes);
    bool wired = team->members != NULL;
    for (int thread = 0; wired && thread < spec->threads; thread++)
        wired = ls_wire_member(team, spec, placement, thread);
    return wired;
}

ls_team *ls_team_create(const ls_team_spec *spec, const ls_placement *placement, ls_segment segment)
{
    ls_team *team = ls_allocate_lines(sizeof *team);
    if (!team) {
        ls_segment_detach(&segment);
        return NULL;
    }
    *team = (ls_team){.threads = spec->threads, .lanes = spec->lanes, .segment = segment};
    team->extent = placement ? placement->extent
                             : (ls_extent){.ranks = spec->transport ? spec->transport->size : 1};
    team->choice = ls_choose(&spec->settings, team->extent);
    team->crowded = spec->crowded || (placement && placement->crowded);
    if (populate(team, spec, placement))
        return team;
    ls_team_destroy(team);
    return NULL;
}

void ls_team_destroy(ls_team *team)
{
    if (!team)
        return;
    for (int thread = 0; team->members && thread < team->threads; thread++)
        ls_unwire_member(team, thread);
    free(team->members);
    free(team->thread_room.bells); /* the start of the room's memory */
    ls_schedule_free(&team->messages);
    ls_segment_detach(&team->segment);
    free(team);
}

ls_waiter ls_team_lone_waiter(const ls_team_spec *spec)
{
    return (ls_waiter){.mode = spec->settings.wait,
                       .chores = spec->chores,
                       .known_crowded = spec->crowded,
                       .contention.present = spec->crowded};
}

static void describe_level(char text[static 48], bool used, ls_level_choice level)
{
    const char *name = used ? ls_algorithms[level.algorithm].name : "none";
    if (used && level.radix)
        snprintf(text, 48, "%s/%d", name, level.radix);
    else
        snprintf(text, 48, "%s", name);
}

void ls_team_describe(const ls_team *team, char *text, size_t size)
{
    bool in_memory = team->choice.shm && team->extent.most_ranks_per_node > 1;
    bool over_messages = !team->choice.shm || team->extent.nodes > 1;
    char node[48], messages[48], nodes[24] = "";
    describe_level(node, in_memory, team->choice.node);
    describe_level(messages, over_messages, team->choice.messages);
    if (team->extent.nodes > 0)
        snprintf(nodes, sizeof nodes, " nodes=%d", team->extent.nodes);
    ls_wait_mode mode = ls_team_member(team, 0)->waiter.mode;
    const char *expected = mode != LS_WAIT_AUTO ? "" : team->crowded ? "(yield)" : "(spin)";
    snprintf(text, size, "ranks=%d%s levels=%d shm=%s p2p=%s wait=%s%s", team->extent.ranks, nodes,
             in_memory + over_messages, node, messages, ls_wait_name(mode), expected);
}
