/* The memory that one level shares: the threads of a rank, or the ranks of a node. It serves up
 * to three lanes, which are independent sequences of episodes. */
#ifndef LS_ROOM_H
#define LS_ROOM_H

#include "schedule/algorithms.h"
#include "shm_layer/bell.h"
#include "shm_layer/shape.h"

enum { LS_MOST_LANES = 3 };

typedef struct {
    int participants;
    int lanes;
    ls_protocol protocols[LS_MOST_LANES];
} ls_room_plan;

/* One process's view of the memory. */
typedef struct {
    ls_room_plan plan;
    ls_bells *bells;
    const ls_shape *shape;
    atomic_short *cpus; /* where each participant last waited */
    char *register_lines;
    size_t line_bytes;
    ls_word *releases[LS_MOST_LANES];
    void *protocol_memory[LS_MOST_LANES];
} ls_room;

size_t ls_room_bytes(const ls_room_plan *plan, const ls_shape *shape);

/* One participant formats zeroed memory before anyone opens it. */
void ls_room_format(void *memory, const ls_room_plan *plan, const ls_shape *shape);
ls_room ls_room_open(void *memory, const ls_room_plan *plan);

/* The latest episode that a participant has announced. It steers yielding and names the absent,
 * and orders nothing. Its line stays in the owner's cache unless someone asks. */
static inline ls_word *ls_room_announced(const ls_room *room, int participant, int lane)
{
    return (ls_word *)(room->register_lines + (size_t)participant * room->line_bytes) + lane;
}

static inline bool ls_room_has_announced(const ls_room *room, int participant, int lane,
                                         ls_episode episode)
{
    const ls_word *word = ls_room_announced(room, participant, lane);
    return ls_reached(atomic_load_explicit(word, memory_order_relaxed), episode);
}

typedef enum { LS_CPU_OWN, LS_CPU_SHARED, LS_CPU_NEEDED } ls_cpu_company;

/* Whether other participants last ran on the caller's CPU, and one of them has yet to arrive. */
ls_cpu_company ls_room_company(const ls_room *room, int self, int lane, ls_episode episode);

#endif
