#include "shm_layer/room.h"

#include "shm_layer/cache_line.h"
#include "shm_layer/counter.h"
#include "shm_layer/flags.h"
#include "shm_layer/tally.h"

#include <sched.h>
#include <string.h>

enum { NO_CPU = -1 };

/* Offsets. The bells' line and then the shape come first, so an opener can work out the rest. */
typedef struct {
    size_t cpus;
    size_t register_lines;
    size_t releases[LS_MOST_LANES];
    size_t end;
} layout;

static size_t protocol_bytes(ls_protocol protocol, const ls_shape *shape)
{
    if (protocol == LS_PROTOCOL_FLAGS)
        return ls_flags_bytes(shape->participants);
    return protocol == LS_PROTOCOL_TALLY ? ls_tally_bytes(shape) : ls_line_bytes();
}

static layout lay_out(const ls_room_plan *plan, const ls_shape *shape)
{
    size_t participants = (size_t)plan->participants;
    layout at = {.cpus = ls_line_bytes() + ls_whole_lines(ls_shape_bytes(shape))};
    at.register_lines = at.cpus + ls_whole_lines(participants * sizeof(atomic_short));
    at.end = at.register_lines + participants * ls_line_bytes();
    for (int lane = 0; lane < plan->lanes; lane++) {
        at.releases[lane] = at.end;
        at.end += ls_line_bytes() + protocol_bytes(plan->protocols[lane], shape);
    }
    return at;
}

size_t ls_room_bytes(const ls_room_plan *plan, const ls_shape *shape)
{
    return lay_out(plan, shape).end;
}

ls_room ls_room_open(void *memory, const ls_room_plan *plan)
{
    char *base = memory;
    ls_room room = {.plan = *plan, .bells = memory, .line_bytes = ls_line_bytes()};
    room.shape = (const ls_shape *)(base + room.line_bytes);
    layout at = lay_out(plan, room.shape);
    room.cpus = (atomic_short *)(base + at.cpus);
    room.register_lines = base + at.register_lines;
    for (int lane = 0; lane < plan->lanes; lane++) {
        room.releases[lane] = (ls_word *)(base + at.releases[lane]);
        room.protocol_memory[lane] = base + at.releases[lane] + room.line_bytes;
    }
    return room;
}

void ls_room_format(void *memory, const ls_room_plan *plan, const ls_shape *shape)
{
    memcpy((char *)memory + ls_line_bytes(), shape, ls_shape_bytes(shape));
    ls_room room = ls_room_open(memory, plan);
    for (int i = 0; i < plan->participants; i++)
        atomic_init(&room.cpus[i], NO_CPU);
    for (int lane = 0; lane < plan->lanes; lane++) {
        for (int i = 0; i < plan->participants; i++)
            atomic_init(ls_room_announced(&room, i, lane), LS_EPISODE_ORIGIN);
        atomic_init(room.releases[lane], LS_EPISODE_ORIGIN);
        if (plan->protocols[lane] == LS_PROTOCOL_FLAGS)
            ls_flags_format(room.protocol_memory[lane], plan->participants);
        else if (plan->protocols[lane] == LS_PROTOCOL_TALLY)
            ls_tally_format(room.protocol_memory[lane], shape);
        else
            atomic_init((ls_word *)room.protocol_memory[lane], ls_counter_sense(LS_EPISODE_ORIGIN));
    }
}

/* Relaxed throughout: a stale answer costs a little time, never correctness. */
ls_cpu_company ls_room_company(const ls_room *room, int self, int lane, ls_episode episode)
{
    short cpu = (short)sched_getcpu();
    if (atomic_load_explicit(&room->cpus[self], memory_order_relaxed) != cpu)
        atomic_store_explicit(&room->cpus[self], cpu, memory_order_relaxed);
    ls_cpu_company company = LS_CPU_OWN;
    for (int peer = 0; peer < room->plan.participants; peer++) {
        if (peer == self || atomic_load_explicit(&room->cpus[peer], memory_order_relaxed) != cpu)
            continue;
        if (!ls_room_has_announced(room, peer, lane, episode))
            return LS_CPU_NEEDED;
        company = LS_CPU_SHARED;
    }
    return company;
}
