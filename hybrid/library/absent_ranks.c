/* Names the ranks for which a thread waits in vain. */
#include "hybrid/library/ranks.h"

/* Where one level holds all the ranks, it shows who has arrived. */
static bool needs_search(const lockstep_barrier *barrier)
{
    const ls_group *group = barrier->ranks->group;
    return group->scale.ranks >
           (ls_level_used(&barrier->team->levels.node) ? group->locals.count : 1);
}

bool ls_absence_own_contact(ls_contact *contact)
{
    (void)contact;
    return false;
}

int ls_absence_watch(lockstep_barrier *barrier)
{
    (void)barrier;
    return 0;
}

void ls_absence_unwatch(ls_ranks *ranks)
{
    (void)ranks;
}

int ls_absence_add_absent(const ls_caller *caller, int thread, ls_absentees *absentees)
{
    const lockstep_barrier *barrier = caller->barrier;
    if (needs_search(barrier))
        return LOCKSTEP_ERR_NO_DIAGNOSIS;
    const ls_ranks *ranks = barrier->ranks;
    int sequence = caller->awaited_sequence;
    for (int rank = 0; rank < ranks->transport.base.size; rank++) {
        if (rank == ranks->transport.base.rank)
            ls_add_absent_threads(caller, rank, thread, absentees);
        else if ((!barrier->neighbors_only || ls_peers_find(&ranks->neighbors, rank) >= 0) &&
                 !ls_level_has_announced(&barrier->team->levels.node, rank, sequence,
                                         caller->member->sequences[sequence].arrived))
            ls_add_absentee(absentees, rank, LOCKSTEP_SOME_THREAD);
    }
    return 0;
}
