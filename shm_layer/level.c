#include "shm_layer/level.h"

#include "shm_layer/counter.h"
#include "shm_layer/counter_tree.h"
#include "shm_layer/flags.h"
#include "shm_layer/topology/cache_line.h"

#include <sched.h>

enum { NO_CPU = -1 };

static size_t protocol_bytes(ls_protocol protocol, const ls_shape *shape)
{
    if (protocol == LS_PROTOCOL_FLAGS)
        return ls_flags_bytes(shape->participants);
    return protocol == LS_PROTOCOL_COUNTER_TREE ? ls_counter_tree_bytes(shape) : ls_line_bytes();
}

static size_t sequence_bytes(const ls_level_layout *layout, int sequence)
{
    return protocol_bytes(layout->protocols[sequence], layout->shape) + ls_line_bytes();
}

/* The CPUs follow the wake-ups: both are read often and written seldom. */
static size_t common_bytes(const ls_level_layout *layout)
{
    return ls_whole_lines(sizeof(ls_wakeups) + (size_t)layout->participants * sizeof(atomic_short));
}

size_t ls_level_bytes(const ls_level_layout *layout)
{
    size_t bytes = common_bytes(layout) + (size_t)layout->participants * ls_line_bytes();
    for (int sequence = 0; sequence < layout->sequences; sequence++)
        bytes += sequence_bytes(layout, sequence);
    return bytes;
}

ls_level ls_level_open(void *memory, const ls_level_layout *layout)
{
    char *next = memory;
    ls_level level = {.layout = *layout, .line_bytes = ls_line_bytes()};
    for (int sequence = 0; sequence < layout->sequences; sequence++) {
        level.protocol_memory[sequence] = next;
        next += sequence_bytes(layout, sequence);
        level.releases[sequence] = (ls_word *)(next - level.line_bytes);
    }
    level.wakeups = (ls_wakeups *)next;
    level.cpus = (atomic_short *)(level.wakeups + 1);
    level.announcements = next + common_bytes(layout);
    return level;
}

void ls_level_format(void *memory, const ls_level_layout *layout)
{
    ls_level level = ls_level_open(memory, layout);
    for (int i = 0; i < layout->participants; i++)
        atomic_init(&level.cpus[i], NO_CPU);
    for (int sequence = 0; sequence < layout->sequences; sequence++) {
        for (int i = 0; i < layout->participants; i++)
            atomic_init(ls_level_announced(&level, i, sequence), LS_EPISODE_ORIGIN);
        atomic_init(level.releases[sequence], LS_EPISODE_ORIGIN);
        if (layout->protocols[sequence] == LS_PROTOCOL_FLAGS)
            ls_flags_format(level.protocol_memory[sequence], layout->participants);
        else if (layout->protocols[sequence] == LS_PROTOCOL_COUNTER_TREE)
            ls_counter_tree_format(level.protocol_memory[sequence], layout->shape);
        else
            atomic_init((ls_word *)level.protocol_memory[sequence],
                        ls_counter_sense(LS_EPISODE_ORIGIN));
    }
}

/* Relaxed order is enough here: a stale answer costs a little time, never correctness. */
ls_cpu_sharing ls_level_cpu_sharing(const ls_level *level, int self, int sequence,
                                    ls_episode episode)
{
    short cpu = (short)sched_getcpu();
    if (atomic_load_explicit(&level->cpus[self], memory_order_relaxed) != cpu)
        atomic_store_explicit(&level->cpus[self], cpu, memory_order_relaxed);
    ls_cpu_sharing sharing = LS_CPU_OWN;
    for (int peer = 0; peer < level->layout.participants; peer++) {
        if (peer == self || atomic_load_explicit(&level->cpus[peer], memory_order_relaxed) != cpu)
            continue;
        if (!ls_level_has_announced(level, peer, sequence, episode))
            return LS_CPU_NEEDED;
        sharing = LS_CPU_SHARED;
    }
    return sharing;
}
