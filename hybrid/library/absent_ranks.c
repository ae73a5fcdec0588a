/* Names the ranks for which a thread waits in vain. */
#include "diagnosis/timeout/watchdog.h"
#include "hybrid/library/ranks.h"

#include <stdlib.h>

/* A rank has arrived once all its threads have. */
static bool has_arrived(const void *owner, int sequence, int64_t episode)
{
    const lockstep_barrier *barrier = owner;
    if (sequence < 0 || sequence >= LS_MOST_SEQUENCES)
        return false;
    for (int thread = 0; thread < barrier->threads; thread++) {
        const ls_episode *arrived = &barrier->callers[thread]->member->sequences[sequence].arrived;
        if (!ls_reached(__atomic_load_n(arrived, __ATOMIC_RELAXED), (ls_episode)episode))
            return false;
    }
    return true;
}

/* Where one level holds all the ranks, it shows who has arrived. */
static bool needs_search(const lockstep_barrier *barrier)
{
    const ls_group *group = barrier->ranks->group;
    return group->scale.ranks >
           (ls_level_used(&barrier->team->levels.node) ? group->locals.count : 1);
}

int ls_absence_watch(lockstep_barrier *barrier)
{
    ls_ranks *ranks = barrier->ranks;
    if (!needs_search(barrier))
        return 0;
    if (!ls_watchdog_attend(ranks->group->placement))
        return LOCKSTEP_ERR_MEMORY;
    ranks->watched = (ls_watched){
        .placement = ranks->group->placement, .has_arrived = has_arrived, .owner = barrier};
    ls_watched_add(&ranks->watched);
    return 0;
}

void ls_absence_unwatch(ls_ranks *ranks)
{
    if (!ranks->watched.placement)
        return;
    ls_watched_remove(&ranks->watched);
    ls_watchdog_leave(ranks->group->placement);
    ranks->watched.placement = NULL;
}

static void find_in_node_level(const ls_caller *caller, ls_episode episode, ls_findings *findings)
{
    const ls_ranks *ranks = caller->barrier->ranks;
    const ls_level *node = &caller->barrier->team->levels.node;
    for (int rank = 0; rank < node->layout.participants; rank++)
        if ((!caller->barrier->neighbors_only || ls_peers_find(&ranks->neighbors, rank) >= 0) &&
            !ls_level_has_announced(node, rank, caller->awaited_sequence, episode))
            ls_findings_add(findings, rank, 0, LS_ABSENT, "");
}

static void find_absent(const ls_caller *caller, ls_findings *findings)
{
    const ls_ranks *ranks = caller->barrier->ranks;
    const ls_placement *placement = ranks->group->placement;
    ls_episode episode = caller->member->sequences[caller->awaited_sequence].arrived;
    ls_question question = {
        .episode = episode, .sequence = caller->awaited_sequence, .asker = placement->rank};
    if (!needs_search(caller->barrier)) {
        find_in_node_level(caller, episode, findings);
    } else if (!caller->barrier->neighbors_only) {
        question.kind = LS_ASK_SHARED_PRESENCE;
        ls_search_shared(placement, ls_watchdog_shared_search(placement), &question, findings);
    } else {
        int count = ranks->neighbors.count, *copy = calloc((size_t)count + 1, sizeof *copy);
        for (int i = 0; copy && i < count; i++)
            copy[i] = ranks->neighbors.list[i];
        findings->header.out_of_memory = !copy;
        if (copy)
            ls_search(placement, &question, copy, count, findings);
        free(copy);
    }
}

int ls_absence_add_absent(const ls_caller *caller, int thread, ls_absentees *absentees)
{
    int own = caller->barrier->ranks->transport.base.rank;
    ls_findings findings = LS_NO_FINDINGS;
    find_absent(caller, &findings);
    ls_peers absent = {calloc((size_t)findings.header.count + 1, sizeof(int)), 0};
    int error = absent.list && !findings.header.out_of_memory ? 0 : LOCKSTEP_ERR_MEMORY;
    for (int i = 0; !error && i < findings.header.count; i++)
        absent.list[absent.count++] = findings.list[i].rank;
    ls_peers_tidy(&absent, own);
    int next = 0;
    for (; next < absent.count && absent.list[next] < own; next++)
        ls_add_absentee(absentees, absent.list[next], LOCKSTEP_SOME_THREAD);
    ls_add_absent_threads(caller, own, thread, absentees);
    for (; next < absent.count; next++)
        ls_add_absentee(absentees, absent.list[next], LOCKSTEP_SOME_THREAD);
    free(absent.list);
    ls_findings_free(&findings);
    return error;
}
