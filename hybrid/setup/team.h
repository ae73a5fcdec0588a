/* One rank's share of a barrier: its threads, its node's ranks and the nodes' leaders, stacked. */
#ifndef LS_TEAM_H
#define LS_TEAM_H

#include "hybrid/setup/member.h"
#include "shm_layer/segment.h"

typedef struct {
    int threads;
    int sequences;
    ls_levels levels;
    int shm_error; /* the errno value that made every rank fall back to messages, or 0 */
    ls_segment segment;
    char *members;
    size_t member_bytes;
} ls_team;

/* What the node's leader must format the segment for. */
ls_level_layout ls_team_node_layout(const ls_team_attributes *attributes,
                                    const ls_placement *placement);

/* Without a placement the ranks use messages alone. The team takes over the segment, which may
 * be empty. Returns NULL when out of memory. Creating and destroying are both local. */
ls_team *ls_team_create(const ls_team_attributes *attributes, const ls_placement *placement,
                        ls_segment segment);
void ls_team_destroy(ls_team *team);

static inline ls_member *ls_team_member(const ls_team *team, int thread)
{
    return (ls_member *)(team->members + (size_t)thread * team->member_bytes);
}

/* The ranks' levels, algorithms and wait as key=value words. */
void ls_team_describe(const ls_team *team, char *text, size_t size);

#endif
