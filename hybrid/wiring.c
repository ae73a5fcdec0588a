#include "hybrid/wiring.h"

#include "schedule/neighbors.h"

#include <stdlib.h>

typedef struct {
    ls_team *team;
    const ls_team_spec *spec;
    const ls_placement *placement;
    int thread;
    bool reaches_out; /* an episode needs messages, from this rank or from its leader */
    ls_gate_style style;
} wiring;

static void add_step(ls_lane *lane, ls_step step)
{
    lane->steps[lane->step_count++] = (unsigned char)step;
}

static bool schedule_local_neighbors(const wiring *at, ls_schedule *schedule)
{
    const ls_peers *neighbors = at->spec->rank_neighbors;
    ls_peers local = {calloc((size_t)neighbors->count + 1, sizeof(int)), 0};
    if (!local.list)
        return false;
    for (int i = 0; i < neighbors->count; i++)
        local.list[local.count++] = ls_peers_find(&at->placement->locals, neighbors->list[i]);
    ls_peers_tidy(&local, at->placement->local_index);
    bool built = ls_neighbors_schedule(&local, schedule);
    free(local.list);
    return built;
}

static bool open_thread_gate(const wiring *at, ls_lane *lane, int index, bool agent_needed)
{
    const ls_room *room = &at->team->thread_room;
    ls_level_choice level = at->team->choice.threads;
    ls_schedule schedule = {0};
    bool built = true;
    if (at->spec->thread_neighbors)
        built = ls_neighbors_schedule(&at->spec->thread_neighbors[at->thread], &schedule);
    else if (room->plan.protocols[index] == LS_PROTOCOL_FLAGS)
        built = ls_algorithm_schedule(
            level.algorithm, (ls_position){at->thread, at->team->threads, level.radix}, &schedule);
    ls_gate_style style = at->style;
    if (agent_needed)
        style.role = at->thread == 0 ? LS_GATE_AGENT : LS_GATE_FOLLOWER;
    ls_gate_open(&lane->threads, room, index, at->thread, style, schedule);
    return built;
}

static bool open_node_gate(const wiring *at, ls_lane *lane, int index)
{
    const ls_room *room = &at->team->node_room;
    ls_level_choice level = at->team->choice.node;
    int self = at->placement->local_index;
    ls_schedule schedule = {0};
    bool built = true;
    if (at->spec->rank_neighbors)
        built = schedule_local_neighbors(at, &schedule);
    else if (room->plan.protocols[index] == LS_PROTOCOL_FLAGS)
        built = ls_algorithm_schedule(
            level.algorithm, (ls_position){self, room->plan.participants, level.radix}, &schedule);
    ls_gate_style style = at->style;
    if (at->reaches_out && !at->spec->rank_neighbors)
        style.role = self == 0 && at->thread == 0 ? LS_GATE_AGENT : LS_GATE_FOLLOWER;
    /* The whole node must decide alike, so the launcher's hint, which is per rank, has no say. */
    style.relays = index == 0 && at->spec->always_blocks && !at->placement->crowded;
    ls_gate_open(&lane->node, room, index, self, style, schedule);
    return built;
}

/* Threads that tie may all carry, which a tally slot or a neighbor's flag does not mind. */
static bool can_carry(const wiring *at, int index)
{
    const ls_team *team = at->team;
    if (team->threads == 1)
        return true;
    return team->thread_room.plan.protocols[index] != LS_PROTOCOL_FLAGS &&
           (team->node_room.plan.protocols[index] == LS_PROTOCOL_TALLY || at->spec->rank_neighbors);
}

static bool wire_lane(const wiring *at, ls_lane *lane, int index)
{
    ls_team *team = at->team;
    bool neighbors = at->spec->rank_neighbors;
    bool sends = at->thread == 0 && team->messages.count > 0;
    lane->arrived = lane->passed = LS_EPISODE_ORIGIN;
    lane->has_threads = team->threads > 1;
    lane->carries = team->segment.base && can_carry(at, index);
    lane->has_node = team->segment.base && (lane->carries || at->thread == 0);

    /* A full barrier's node gate opens only when our own threads have come, so they can all
     * wait there. Neighbors' flags say nothing about our own threads. */
    bool waits_at_threads = lane->has_threads && (!lane->carries || neighbors);
    bool agent_needed =
        waits_at_threads && (at->reaches_out || (team->segment.base && !lane->carries));
    if (waits_at_threads)
        add_step(lane, LS_STEP_THREADS);
    if (lane->has_node && !lane->carries)
        add_step(lane, LS_STEP_ENTER_NODE);
    if (lane->has_node && !neighbors)
        add_step(lane, LS_STEP_NODE);
    if (sends)
        add_step(lane, LS_STEP_MESSAGES);
    /* Last, or a late neighbor on this node would hold up our signals to the distant ones. */
    if (lane->has_node && neighbors)
        add_step(lane, LS_STEP_NODE);
    if (!at->reaches_out && lane->has_threads != (team->segment.base != NULL))
        lane->only_gate = lane->has_threads ? &lane->threads : &lane->node;

    return (!lane->has_threads || open_thread_gate(at, lane, index, agent_needed)) &&
           (!lane->has_node || open_node_gate(at, lane, index)) &&
           (!sends ||
            ls_messenger_open(&lane->messenger, at->spec->transport, &team->messages, index));
}

static bool runs_a_schedule(const ls_room *room)
{
    return room->bells && room->plan.protocols[0] == LS_PROTOCOL_FLAGS;
}

static ls_waiter make_waiter(const wiring *at)
{
    const ls_team *team = at->team;
    const ls_placement *placement = at->placement;
    ls_waiter waiter = ls_team_lone_waiter(at->spec);
    if (at->thread != 0)
        waiter.chores = (ls_chores){0};
    waiter.known_crowded = waiter.contention.present = team->crowded;
    /* Under a quota the cores look idle, and the scheduler's counts show nothing. */
    int busy_threads = placement ? placement->local_threads : team->threads;
    if (waiter.mode == LS_WAIT_AUTO && !team->crowded && busy_threads > ls_cpu_quota())
        waiter.mode = LS_WAIT_YIELD;

    waiter.bells = at->style.bells;
    if (team->threads > 1)
        waiter.seats[0] = (ls_seat){&team->thread_room, at->thread};
    bool in_node_room = placement && team->segment.base;
    if (in_node_room && at->thread == 0)
        waiter.seats[1] = (ls_seat){&team->node_room, placement->local_index};
    bool hidden_threads = in_node_room && placement->threaded && !placement->bindings_differ;
    waiter.seats_show_all = !at->reaches_out && !hidden_threads && !at->spec->part_of_job;
    bool thread_0_is_agent = team->segment.base && !can_carry(at, 0);
    waiter.peers_forward = thread_0_is_agent || at->reaches_out ||
                           runs_a_schedule(&team->thread_room) || runs_a_schedule(&team->node_room);
    waiter.follows_remote = at->reaches_out;
    return waiter;
}

bool ls_wire_member(ls_team *team, const ls_team_spec *spec, const ls_placement *placement,
                    int thread)
{
    wiring at = {.team = team, .spec = spec, .placement = placement, .thread = thread};
    at.reaches_out = team->messages.count > 0 ||
                     (team->segment.base && !spec->rank_neighbors && team->extent.nodes > 1);
    at.style = (ls_gate_style){.role = LS_GATE_TOP,
                               .bells = team->segment.base ? team->node_room.bells
                                                           : team->thread_room.bells};

    ls_member *member = ls_team_member(team, thread);
    member->waiter = make_waiter(&at);
    for (int index = 0; index < spec->lanes; index++)
        if (!wire_lane(&at, &member->lanes[index], index))
            return false;
    return true;
}

void ls_unwire_member(ls_team *team, int thread)
{
    for (int index = 0; index < team->lanes; index++) {
        ls_lane *lane = &ls_team_member(team, thread)->lanes[index];
        ls_gate_close(&lane->threads);
        ls_gate_close(&lane->node);
        ls_messenger_close(&lane->messenger);
    }
}
