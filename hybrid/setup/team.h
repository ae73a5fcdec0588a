/* One rank's share of a barrier: its threads, its node's ranks and the nodes' leaders, stacked. */
#ifndef LS_TEAM_H
#define LS_TEAM_H

#include "hybrid/setup/member.h"

typedef struct {
    int threads;
    int sequences;
    ls_levels levels;
    ls_shape *thread_shape;
    char *members; /* they follow the team, in one block */
    size_t member_bytes;
} ls_team;

/* The node's level, formatted. */
typedef struct {
    void *memory; /* NULL for a rank that is alone on its node */
    ls_level_layout layout;
} ls_node_memory;

ls_level_layout ls_team_lay_out(const ls_team_attributes *attributes, const ls_shape *shape,
                                ls_level_plan plan, bool neighbors_only);

/* Without node memory, all ranks must use messages alone. The memory and the group must outlive
 * the team. Returns NULL when out of memory. Creating and destroying are both local. */
ls_team *ls_team_create(const ls_team_attributes *attributes, const ls_node_memory *node);
void ls_team_destroy(ls_team *team);

static inline ls_member *ls_team_member(const ls_team *team, int thread)
{
    return (ls_member *)(team->members + (size_t)thread * team->member_bytes);
}

#endif
