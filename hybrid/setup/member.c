#include "hybrid/setup/member.h"

#include "schedule/neighbors.h"

#include <stdlib.h>

typedef enum { NO_NODE_LEVEL, STRAIGHT_TO_NODE, THROUGH_THREAD_0, NEIGHBORS } stacking;

/* The steps of an episode, for thread 0 and for the others. A step is left out if there is nothing
 * to do in it: the rank has one thread, or no messages to send. */
static const struct {
    ls_step first[LS_STEP_KINDS + 1], others[LS_STEP_KINDS + 1];
} steps_of[] = {
    [NO_NODE_LEVEL] = {{LS_STEP_THREADS, LS_STEP_MESSAGES}, {LS_STEP_THREADS}},
    /* The rank's last thread enters the node's barrier, so all can wait there. */
    [STRAIGHT_TO_NODE] = {{LS_STEP_NODE, LS_STEP_MESSAGES}, {LS_STEP_NODE}},
    [THROUGH_THREAD_0] = {{LS_STEP_THREADS, LS_STEP_ENTER_NODE, LS_STEP_NODE, LS_STEP_MESSAGES},
                          {LS_STEP_THREADS}},
    /* Neighbors' flags say nothing of our own threads. They come last, or a late neighbor on this
     * node would hold up our signals to the distant ones. */
    [NEIGHBORS] = {{LS_STEP_THREADS, LS_STEP_MESSAGES, LS_STEP_NODE},
                   {LS_STEP_THREADS, LS_STEP_NODE}}};

typedef struct {
    const ls_levels *levels;
    const ls_team_attributes *attributes;
    const ls_group *group;
    int thread;
    bool remote; /* an episode needs messages, from this rank or from its leader */
    ls_wakeups *wakeups;
} context;

static bool uses(const ls_level *level, int index, ls_protocol protocol)
{
    return ls_level_used(level) && level->layout.protocols[index] == protocol;
}

static stacking stacking_of(const context *at, int index)
{
    const ls_levels *levels = at->levels;
    if (!ls_level_used(&levels->node))
        return NO_NODE_LEVEL;
    if (at->attributes->rank_neighbors)
        return NEIGHBORS;
    /* Flags cannot tell who came last, and only a counter tree lets threads that tie all enter. */
    bool straight = !uses(&levels->threads, index, LS_PROTOCOL_FLAGS) &&
                    uses(&levels->node, index, LS_PROTOCOL_COUNTER_TREE);
    return straight || !ls_level_used(&levels->threads) ? STRAIGHT_TO_NODE : THROUGH_THREAD_0;
}

static bool find_local_neighbors(const context *at, ls_peers *local)
{
    const ls_peers *neighbors = at->attributes->rank_neighbors;
    *local = (ls_peers){calloc((size_t)neighbors->count + 1, sizeof(int)), 0};
    for (int i = 0; local->list && i < neighbors->count; i++)
        local->list[local->count++] = ls_peers_find(&at->group->locals, neighbors->list[i]);
    ls_peers_tidy(local, at->group->local_index);
    return local->list != NULL;
}

static bool open_barrier(ls_shm_barrier *barrier, ls_membership in, int index, ls_shm_style style,
                         ls_level_plan plan, const ls_peers *neighbors)
{
    ls_schedule schedule = {0};
    ls_position position = {in.self, in.level->layout.participants, plan.radix};
    bool built = neighbors ? ls_neighbors_schedule(neighbors, &schedule)
                           : !uses(in.level, index, LS_PROTOCOL_FLAGS) ||
                                 ls_algorithm_schedule(plan.algorithm, position, &schedule);
    ls_shm_barrier_open(barrier, in.level, index, in.self, style, schedule);
    return built;
}

static bool open_threads(const context *at, ls_sequence *sequence, int index, stacking kind)
{
    const ls_peers *neighbors = at->attributes->thread_neighbors;
    ls_shm_style style = {.wakeups = at->wakeups};
    if (kind == THROUGH_THREAD_0 || (kind != STRAIGHT_TO_NODE && at->remote))
        style.role = at->thread == 0 ? LS_ROLE_LEADER : LS_ROLE_FOLLOWER;
    return open_barrier(&sequence->threads, (ls_membership){&at->levels->threads, at->thread},
                        index, style, at->levels->plan.threads,
                        neighbors ? &neighbors[at->thread] : NULL);
}

static bool open_node(const context *at, ls_sequence *sequence, int index, stacking kind)
{
    ls_membership in = {&at->levels->node, at->group->local_index};
    /* All ranks of the node must decide alike whether to relay. So the launcher's hint, which can
     * differ by rank, has no say. */
    bool relays = index == 0 && at->attributes->always_blocks && !at->group->node->oversubscribed;
    ls_shm_style style = {.relays = relays, .wakeups = at->wakeups};
    if (at->remote && kind != NEIGHBORS)
        style.role = in.self == 0 && at->thread == 0 ? LS_ROLE_LEADER : LS_ROLE_FOLLOWER;
    ls_peers local = {0};
    bool opened = (kind != NEIGHBORS || find_local_neighbors(at, &local)) &&
                  open_barrier(&sequence->node, in, index, style, at->levels->plan.node,
                               kind == NEIGHBORS ? &local : NULL);
    free(local.list);
    return opened;
}

static bool open_sequence(const context *at, ls_sequence *sequence, int index)
{
    const ls_levels *levels = at->levels;
    stacking kind = stacking_of(at, index);
    bool sends = at->thread == 0 && levels->messages.count > 0;
    sequence->arrived = sequence->passed = LS_EPISODE_ORIGIN;
    sequence->has_threads = ls_level_used(&levels->threads);
    sequence->enters_directly = kind == STRAIGHT_TO_NODE || kind == NEIGHBORS;
    sequence->has_node = sequence->enters_directly || (kind == THROUGH_THREAD_0 && at->thread == 0);
    for (const ls_step *step = at->thread == 0 ? steps_of[kind].first : steps_of[kind].others;
         *step; step++)
        if ((*step != LS_STEP_THREADS || sequence->has_threads) &&
            (*step != LS_STEP_MESSAGES || sends))
            sequence->steps[sequence->step_count++] = (unsigned char)*step;

    return (!sequence->has_threads || open_threads(at, sequence, index, kind)) &&
           (!sequence->has_node || open_node(at, sequence, index, kind)) &&
           (!sends || ls_p2p_barrier_open(&sequence->p2p, at->attributes->transport,
                                          &levels->messages, index));
}

ls_waiter ls_lone_waiter(const ls_team_attributes *attributes)
{
    return (ls_waiter){.mode = (ls_wait_mode)attributes->options.wait,
                       .callbacks = attributes->callbacks,
                       .known_oversubscribed = attributes->oversubscribed,
                       .contention.present = attributes->oversubscribed};
}

static ls_waiter make_waiter(const context *at)
{
    const ls_levels *levels = at->levels;
    const ls_node *node = at->group ? at->group->node : NULL;
    ls_waiter waiter = ls_lone_waiter(at->attributes);
    if (at->thread != 0)
        waiter.callbacks = (ls_callbacks){0};
    waiter.mode = (ls_wait_mode)levels->plan.wait;

    waiter.wakeups = at->wakeups;
    if (ls_level_used(&levels->threads))
        waiter.memberships[0] = (ls_membership){&levels->threads, at->thread};
    bool in_node = node && ls_level_used(&levels->node);
    if (in_node && at->thread == 0)
        waiter.memberships[1] = (ls_membership){&levels->node, at->group->local_index};
    bool hidden_threads = in_node && node->threads > node->count && !node->bindings_differ;
    waiter.levels_show_all = !at->remote && !hidden_threads && !at->attributes->part_of_job;
    waiter.peers_forward = at->remote || stacking_of(at, 0) == THROUGH_THREAD_0 ||
                           uses(&levels->threads, 0, LS_PROTOCOL_FLAGS) ||
                           uses(&levels->node, 0, LS_PROTOCOL_FLAGS);
    waiter.follows_remote = at->remote;
    return waiter;
}

bool ls_member_open(ls_member *member, int thread, const ls_levels *levels,
                    const ls_team_attributes *attributes)
{
    bool in_node = ls_level_used(&levels->node);
    bool led = in_node && !attributes->rank_neighbors && levels->plan.scale.nodes > 1;
    context at = {levels,
                  attributes,
                  attributes->group,
                  thread,
                  led || levels->messages.count > 0,
                  in_node ? levels->node.wakeups : levels->threads.wakeups};
    member->waiter = make_waiter(&at);
    for (int index = 0; index < attributes->sequences; index++)
        if (!open_sequence(&at, &member->sequences[index], index))
            return false;
    return true;
}

void ls_member_close(ls_member *member, int sequences)
{
    for (int index = 0; index < sequences; index++) {
        ls_shm_barrier_close(&member->sequences[index].threads);
        ls_shm_barrier_close(&member->sequences[index].node);
        ls_p2p_barrier_close(&member->sequences[index].p2p);
    }
}
