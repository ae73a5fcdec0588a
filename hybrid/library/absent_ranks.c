/* Names the ranks for which a thread waits in vain. */
#include "hybrid/library/ranks.h"

#if LOCKSTEP_HAS_DIAGNOSIS
#include "diagnosis/timeout/listener.h"
#include "diagnosis/timeout/presence.h"
#include "diagnosis/timeout/sharing.h"
#include "hybrid/setup/text.h"

#include <pthread.h>
#include <stdlib.h>
#endif

/* Where one level holds all the ranks, it shows who has arrived. */
static bool needs_search(const lockstep_barrier *barrier)
{
    const ls_group *group = barrier->ranks->group;
    return group->scale.ranks >
           (ls_level_used(&barrier->team->levels.node) ? group->locals.count : 1);
}

#if LOCKSTEP_HAS_DIAGNOSIS

struct ls_absence {
    ls_watched watched;
};

/* The listener runs for as long as any barrier needs it. */
static pthread_mutex_t listener_lock = PTHREAD_MUTEX_INITIALIZER;
static int listener_users;

bool ls_absence_own_contact(ls_contact *contact)
{
    ls_own_contact(contact);
    return true;
}

/* A rank has entered once all its threads have. */
static bool has_entered(const void *owner, int sequence, int64_t episode)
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

/* The id is rank 0's. Its contact is unique to the process, and the count to the barrier. */
static bool agree_on_id(MPI_Comm comm, uint64_t *id)
{
    static _Atomic uint64_t barriers;
    *id = ls_mix(ls_hash(LS_HASH_START, ls_own_endpoint(), sizeof(ls_endpoint)), ++barriers);
    return PMPI_Bcast(id, 1, MPI_UINT64_T, 0, comm) == MPI_SUCCESS;
}

int ls_absence_watch(lockstep_barrier *barrier)
{
    ls_ranks *ranks = barrier->ranks;
    uint64_t id;
    if (!agree_on_id(ranks->transport.comm, &id))
        return LOCKSTEP_ERR_MPI;
    if (!needs_search(barrier))
        return 0;
    if (!(ranks->absence = malloc(sizeof *ranks->absence)))
        return LOCKSTEP_ERR_MEMORY;
    ranks->absence->watched =
        (ls_watched){.barrier = id, .has_entered = has_entered, .owner = barrier};
    ls_watched_add(&ranks->absence->watched);
    pthread_mutex_lock(&listener_lock);
    listener_users++;
    /* If this fails, the barrier still works, and the others list this rank as missing. */
    ls_listener_start(ranks->map.nodes > 1);
    pthread_mutex_unlock(&listener_lock);
    return 0;
}

void ls_absence_unwatch(ls_ranks *ranks)
{
    if (!ranks->absence)
        return;
    ls_watched_remove(&ranks->absence->watched, 0);
    free(ranks->absence);
    ranks->absence = NULL;
    pthread_mutex_lock(&listener_lock);
    if (--listener_users == 0)
        ls_listener_stop();
    pthread_mutex_unlock(&listener_lock);
}

static bool look_up(const void *map, int rank, ls_contact *contact)
{
    return ls_mpi_map_contact(map, rank, contact);
}

/* Each rank has other neighbors, so this search cannot be shared. */
static bool search_neighbors(const ls_question *question, const ls_members *members,
                             const ls_peers *neighbors, bool *is_absent)
{
    ls_finding *findings = calloc((size_t)neighbors->count + 1, sizeof *findings);
    if (!findings)
        return false;
    for (int i = 0; i <= neighbors->count; i++)
        findings[i] = ls_finding_for(members, i ? neighbors->list[i - 1] : question->asker);
    ls_search(question, findings, neighbors->count + 1);
    for (int i = 0; i <= neighbors->count; i++)
        is_absent[findings[i].member] = findings[i].presence != LS_ARRIVED;
    free(findings);
    return true;
}

static bool search_all(const ls_question *question, const ls_members *members, bool *is_absent)
{
    ls_shared_result result = ls_search_shared(question, members, NULL);
    bool has_result = result.missing != NULL;
    for (int i = 0; has_result && i < result.missing_count; i++)
        is_absent[result.missing[i].member] = true;
    free(result.missing);
    free(result.findings);
    return has_result;
}

static int add_by_search(const ls_caller *caller, int thread, ls_absentees *absentees)
{
    const ls_ranks *ranks = caller->barrier->ranks;
    ls_members members = {ranks->transport.base.size, look_up, &ranks->map};
    ls_question question = {.barrier = ranks->absence->watched.barrier,
                            .episode = caller->member->sequences[caller->awaited_sequence].arrived,
                            .sequence = caller->awaited_sequence,
                            .asker = ranks->transport.base.rank,
                            .kind = LS_ASK_PRESENCE};
    bool *is_absent = calloc((size_t)members.size, sizeof *is_absent);
    bool has_result =
        is_absent && (caller->barrier->neighbors_only
                          ? search_neighbors(&question, &members, &ranks->neighbors, is_absent)
                          : search_all(&question, &members, is_absent));
    for (int rank = 0; has_result && rank < members.size; rank++) {
        if (rank == question.asker)
            ls_add_absent_threads(caller, rank, thread, absentees);
        else if (is_absent[rank])
            ls_add_absentee(absentees, rank, LOCKSTEP_SOME_THREAD);
    }
    free(is_absent);
    return has_result ? 0 : LOCKSTEP_ERR_MEMORY;
}

#else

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

static int add_by_search(const ls_caller *caller, int thread, ls_absentees *absentees)
{
    (void)caller, (void)thread, (void)absentees;
    return LOCKSTEP_ERR_NO_DIAGNOSIS;
}

#endif

int ls_absence_add_absent(const ls_caller *caller, int thread, ls_absentees *absentees)
{
    const lockstep_barrier *barrier = caller->barrier;
    if (needs_search(barrier))
        return add_by_search(caller, thread, absentees);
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
