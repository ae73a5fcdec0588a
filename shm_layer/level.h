/* The memory that one level shares: the threads of a rank, or the ranks of a node. It serves up
 * to three independent sequences of episodes. */
#ifndef LS_LEVEL_H
#define LS_LEVEL_H

#include "schedule/algorithms.h"
#include "shm_layer/topology/shape.h"
#include "shm_layer/wakeup.h"

enum { LS_MOST_SEQUENCES = 3 };

typedef struct {
    int participants;
    int sequences;
    ls_protocol protocols[LS_MOST_SEQUENCES];
    const ls_shape *shape; /* of the counter trees; it must outlive the level */
} ls_level_layout;

/* One process's view of the memory. */
typedef struct {
    ls_level_layout layout;
    ls_wakeups *wakeups;
    atomic_short *cpus; /* where each participant last waited */
    char *announcements;
    size_t line_bytes;
    ls_word *releases[LS_MOST_SEQUENCES];
    void *protocol_memory[LS_MOST_SEQUENCES];
} ls_level;

size_t ls_level_bytes(const ls_level_layout *layout);

/* A level of up to LS_FEW_PARTICIPANTS uses only the first LS_ARRIVAL_BYTES of its first line,
 * under any protocol. Data in the rest of that line reaches the peers with the arrivals, at no
 * cost. */
enum { LS_FEW_PARTICIPANTS = 8, LS_ARRIVAL_BYTES = LS_FEW_PARTICIPANTS * sizeof(ls_word) };

/* One participant formats zeroed memory before anyone opens it. */
void ls_level_format(void *memory, const ls_level_layout *layout);
ls_level ls_level_open(void *memory, const ls_level_layout *layout);

static inline bool ls_level_used(const ls_level *level)
{
    return level->layout.participants > 0;
}

/* The latest episode that a participant has announced. It steers yielding and names the absent,
 * and orders nothing. Its line stays in the owner's cache unless someone asks. */
static inline ls_word *ls_level_announced(const ls_level *level, int participant, int sequence)
{
    return (ls_word *)(level->announcements + (size_t)participant * level->line_bytes) + sequence;
}

static inline bool ls_level_has_announced(const ls_level *level, int participant, int sequence,
                                          ls_episode episode)
{
    const ls_word *word = ls_level_announced(level, participant, sequence);
    return ls_reached(atomic_load_explicit(word, memory_order_relaxed), episode);
}

typedef enum { LS_CPU_OWN, LS_CPU_SHARED, LS_CPU_NEEDED } ls_cpu_sharing;

/* Whether other participants last ran on the caller's CPU, and one of them has yet to arrive. */
ls_cpu_sharing ls_level_cpu_sharing(const ls_level *level, int self, int sequence,
                                    ls_episode episode);

#endif
