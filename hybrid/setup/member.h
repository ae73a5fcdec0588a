/* One thread's state in a team: the barriers that it passes, in which order, and how it waits. */
#ifndef LS_MEMBER_H
#define LS_MEMBER_H

#include "hybrid/levels/sequence.h"
#include "hybrid/setup/group.h"

/* What a front says of the barrier that it wants. */
typedef struct {
    ls_transport *transport; /* this and the group are NULL for threads alone */
    ls_group *group;
    ls_options options;
    int threads;
    int sequences;
    /* Sequences from here on use a counter tree, whatever the algorithm, so that in shared memory
     * they complete with no help from those who came early. */
    int first_split_sequence;
    bool always_blocks;               /* in sequence 0, everyone polls from arrival to departure */
    bool oversubscribed;              /* the rank's node has more threads than CPUs */
    bool cores_short;                 /* all ranks are oversubscribed; the set-up fills this in */
    bool part_of_job;                 /* the job has other ranks, which may need our cores */
    const ls_peers *rank_neighbors;   /* synchronize with these ranks alone */
    const ls_peers *thread_neighbors; /* one set per thread; only without a transport */
    ls_callbacks callbacks;           /* thread 0's */
} ls_team_attributes;

/* What a rank's threads have in common. A level that is not used has no participants. */
typedef struct {
    ls_plan plan;
    ls_level threads;
    ls_level node;
    ls_schedule messages;
} ls_levels;

/* Each thread's member lies on cache lines of its own. */
typedef struct {
    ls_waiter waiter;
    ls_sequence sequences[];
} ls_member;

/* Fills in a zeroed member. Returns false when out of memory. */
bool ls_member_open(ls_member *member, int thread, const ls_levels *levels,
                    const ls_team_attributes *attributes);

/* A member that is zeroed or half open can be closed too. */
void ls_member_close(ls_member *member, int sequences);

/* A waiter for a rank that has no team yet. */
ls_waiter ls_lone_waiter(const ls_team_attributes *attributes);

#endif
