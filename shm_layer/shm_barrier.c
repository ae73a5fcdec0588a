#include "shm_layer/shm_barrier.h"

void ls_shm_barrier_open(ls_shm_barrier *barrier, const ls_level *level, int sequence, int self,
                         ls_shm_style style, ls_schedule schedule)
{
    *barrier = (ls_shm_barrier){.protocol = level->layout.protocols[sequence],
                                .style = style,
                                .announced = ls_level_announced(level, self, sequence),
                                .release = level->releases[sequence]};
    void *memory = level->protocol_memory[sequence];
    barrier->style.relays = false;
    if (barrier->protocol == LS_PROTOCOL_FLAGS) {
        if (style.role != LS_ROLE_TOP)
            ls_schedule_keep_arrival(&schedule);
        barrier->flags = ls_flags_open(memory, self, level->layout.participants, schedule);
        return;
    }
    ls_schedule_free(&schedule);
    if (barrier->protocol == LS_PROTOCOL_COUNTER) {
        barrier->counter = ls_counter_open(memory, self, level->layout.participants);
    } else {
        barrier->tree = ls_counter_tree_open(memory, level->layout.shape, self);
        bool deep = level->layout.shape->vertex_count > level->layout.participants + 1;
        barrier->style.relays = style.relays && deep;
    }
}

void ls_shm_barrier_close(ls_shm_barrier *barrier)
{
    if (barrier->protocol == LS_PROTOCOL_FLAGS)
        ls_schedule_free(&barrier->flags.schedule);
}

static void notify_arrival(const ls_shm_barrier *barrier)
{
    ls_wakeup_notify(&barrier->style.wakeups->arrival);
}

static bool advance_flags(ls_shm_barrier *barrier, ls_episode episode)
{
    bool signalled = false;
    bool finished = ls_flags_advance(&barrier->flags, episode, &signalled);
    if (signalled)
        notify_arrival(barrier);
    return finished;
}

/* Finding out who came last costs a fence, and only that one has news for a sleeper. */
static bool may_have_sleepers(const ls_shm_barrier *barrier)
{
    return atomic_load_explicit(&barrier->style.wakeups->arrival.has_sleepers,
                                memory_order_relaxed);
}

bool ls_shm_barrier_arrive(ls_shm_barrier *barrier, ls_episode episode, bool tell_if_last)
{
    bool last = false;
    if (barrier->protocol == LS_PROTOCOL_COUNTER_TREE) {
        ls_counter_tree_arrive(&barrier->tree, episode);
        if (tell_if_last || may_have_sleepers(barrier))
            last = ls_counter_tree_arrived_last(&barrier->tree, episode);
    } else if (barrier->protocol == LS_PROTOCOL_COUNTER) {
        last = ls_counter_arrive(&barrier->counter, episode);
    } else {
        advance_flags(barrier, episode);
    }
    atomic_store_explicit(barrier->announced, episode, memory_order_relaxed);
    if (last)
        notify_arrival(barrier);
    return last;
}

static void relay(const ls_shm_barrier *barrier, ls_episode episode)
{
    if (!barrier->style.relays || barrier->tree.stop == barrier->tree.first_counter)
        return;
    ls_counter_tree_relay(&barrier->tree, episode);
    if (barrier->style.role == LS_ROLE_TOP)
        notify_arrival(barrier);
    else
        ls_wakeup_notify_fenced(&barrier->style.wakeups->release);
}

static bool poll_tree(const ls_shm_barrier *barrier, ls_episode episode)
{
    const ls_counter_tree *tree = &barrier->tree;
    if (barrier->style.role == LS_ROLE_LEADER)
        return ls_counter_tree_complete(tree, episode);
    bool passed;
    if (barrier->style.relays && tree->stop != tree->root)
        passed = ls_word_reached(ls_counter_tree_release(tree, tree->stop), episode);
    else if (barrier->style.role == LS_ROLE_FOLLOWER)
        passed = ls_word_reached(barrier->release, episode);
    else
        passed = ls_counter_tree_complete(tree, episode);
    if (passed)
        relay(barrier, episode);
    return passed;
}

ls_outcome ls_shm_barrier_poll(ls_shm_barrier *barrier, ls_episode episode)
{
    bool follows = barrier->style.role == LS_ROLE_FOLLOWER;
    bool passed;
    if (barrier->protocol == LS_PROTOCOL_COUNTER_TREE)
        passed = poll_tree(barrier, episode);
    else if (barrier->protocol == LS_PROTOCOL_FLAGS && !advance_flags(barrier, episode))
        return LS_AWAITS_ARRIVAL;
    else if (follows)
        passed = ls_word_reached(barrier->release, episode);
    else
        passed = barrier->protocol == LS_PROTOCOL_FLAGS ||
                 ls_counter_complete(&barrier->counter, episode);
    if (passed)
        return LS_DONE;
    return follows ? LS_AWAITS_RELEASE : LS_AWAITS_ARRIVAL;
}

void ls_shm_barrier_release(ls_shm_barrier *barrier, ls_episode episode)
{
    ls_word_publish(barrier->release, episode);
    ls_wakeup_notify_fenced(&barrier->style.wakeups->release);
    relay(barrier, episode);
}
