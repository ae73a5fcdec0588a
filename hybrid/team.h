/* One rank's share of a barrier: its threads, its node's ranks and the nodes' leaders, stacked. */
#ifndef LS_TEAM_H
#define LS_TEAM_H

#include "hybrid/lane.h"
#include "hybrid/placement.h"
#include "shm_layer/segment.h"

typedef struct {
    ls_transport *transport; /* NULL for threads alone */
    ls_settings settings;
    int threads;
    int lanes;
    /* Lanes from here on count arrivals in a tally, whatever the algorithm, so that in shared
     * memory they complete with no help from those who came early. */
    int first_split_lane;
    bool always_blocks;               /* lane 0's participants poll from arrival to departure */
    bool crowded;                     /* the launcher knows that cores are short */
    bool part_of_job;                 /* the job has other ranks, which may need our cores */
    const ls_peers *rank_neighbors;   /* synchronize with these ranks alone */
    const ls_peers *thread_neighbors; /* one set per thread; only without a transport */
    ls_chores chores;                 /* thread 0's */
} ls_team_spec;

/* One thread's state, on cache lines of its own. */
typedef struct {
    ls_waiter waiter;
    ls_lane lanes[];
} ls_member;

typedef struct {
    int threads;
    int lanes;
    ls_extent extent;
    ls_choice choice;
    bool crowded;
    int shm_error; /* the errno value that made every rank fall back to messages, or 0 */
    ls_segment segment;
    ls_room node_room;
    ls_room thread_room;
    ls_schedule messages;
    char *members;
    size_t member_bytes;
} ls_team;

/* What the node's leader must format the segment for. */
ls_room_plan ls_team_node_plan(const ls_team_spec *spec, const ls_placement *placement);

/* Without a placement the ranks use messages alone. The team takes over the segment, which may
 * be empty. Returns NULL when out of memory. Creating and destroying are both local. */
ls_team *ls_team_create(const ls_team_spec *spec, const ls_placement *placement,
                        ls_segment segment);
void ls_team_destroy(ls_team *team);

static inline ls_member *ls_team_member(const ls_team *team, int thread)
{
    return (ls_member *)(team->members + (size_t)thread * team->member_bytes);
}

/* A waiter for one who has no team yet. */
ls_waiter ls_team_lone_waiter(const ls_team_spec *spec);

/* The ranks' levels, algorithms and wait as key=value words. */
void ls_team_describe(const ls_team *team, char *text, size_t size);

#endif
