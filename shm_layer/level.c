#include "shm_layer/level.h"

#include "shm_layer/counter.h"
#include "shm_layer/counter_tree.h"
#include "shm_layer/flags.h"
#include "shm_layer/topology/cache_line.h"

#include <sched.h>
#include <string.h>

enum { NO_CPU = -1 };

/* Offsets. The wakeups' line and then the shape come first, so an opener can work out the rest. */
typedef struct {
    size_t cpus;
    size_t announcements;
    size_t releases[LS_MOST_SEQUENCES];
    size_t end;
} offsets;

static size_t protocol_bytes(ls_protocol protocol, const ls_shape *shape)
{
    if (protocol == LS_PROTOCOL_FLAGS)
        return ls_flags_bytes(shape->participants);
    return protocol == LS_PROTOCOL_COUNTER_TREE ? ls_counter_tree_bytes(shape) : ls_line_bytes();
}

static offsets lay_out(const ls_level_layout *layout, const ls_shape *shape)
{
    size_t participants = (size_t)layout->participants;
    offsets at = {.cpus = ls_line_bytes() + ls_whole_lines(ls_shape_bytes(shape))};
    at.announcements = at.cpus + ls_whole_lines(participants * sizeof(atomic_short));
    at.end = at.announcements + participants * ls_line_bytes();
    for (int sequence = 0; sequence < layout->sequences; sequence++) {
        at.releases[sequence] = at.end;
        at.end += ls_line_bytes() + protocol_bytes(layout->protocols[sequence], shape);
    }
    return at;
}

size_t ls_level_bytes(const ls_level_layout *layout, const ls_shape *shape)
{
    return lay_out(layout, shape).end;
}

ls_level ls_level_open(void *memory, const ls_level_layout *layout)
{
    char *base = memory;
    ls_level level = {.layout = *layout, .wakeups = memory, .line_bytes = ls_line_bytes()};
    level.shape = (const ls_shape *)(base + level.line_bytes);
    offsets at = lay_out(layout, level.shape);
    level.cpus = (atomic_short *)(base + at.cpus);
    level.announcements = base + at.announcements;
    for (int sequence = 0; sequence < layout->sequences; sequence++) {
        level.releases[sequence] = (ls_word *)(base + at.releases[sequence]);
        level.protocol_memory[sequence] = base + at.releases[sequence] + level.line_bytes;
    }
    return level;
}

void ls_level_format(void *memory, const ls_level_layout *layout, const ls_shape *shape)
{
    memcpy((char *)memory + ls_line_bytes(), shape, ls_shape_bytes(shape));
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
            ls_counter_tree_format(level.protocol_memory[sequence], shape);
        else
            atomic_init((ls_word *)level.protocol_memory[sequence],
                        ls_counter_sense(LS_EPISODE_ORIGIN));
    }
}

/* Relaxed throughout: a stale answer costs a little time, never correctness. */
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
