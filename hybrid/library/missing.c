/* Names those for whom a thread waits in vain. */
#include "hybrid/library/barrier.h"

void ls_add_absentee(ls_absentees *absentees, int rank, int thread)
{
    if (absentees->count < absentees->capacity)
        absentees->list[absentees->count] = (lockstep_participant){rank, thread};
    absentees->count++;
}

void ls_add_absent_threads(const ls_caller *caller, int rank, int thread, ls_absentees *absentees)
{
    const lockstep_barrier *barrier = caller->barrier;
    int sequence = caller->awaited_sequence;
    for (int peer = 0; peer < barrier->threads; peer++) {
        bool awaited =
            peer != thread && (!barrier->thread_neighbors ||
                               ls_peers_find(&barrier->thread_neighbors[thread], peer) >= 0);
        if (awaited && !ls_level_has_announced(&barrier->team->levels.threads, peer, sequence,
                                               caller->member->sequences[sequence].arrived))
            ls_add_absentee(absentees, rank, peer);
    }
}

int lockstep_missing(lockstep_barrier *barrier, int thread, lockstep_participant *missing,
                     int capacity, int *count)
{
    int error = ls_check_caller(barrier, thread);
    if (error)
        return error;
    if (!count || capacity < 0 || (capacity > 0 && !missing))
        return LOCKSTEP_ERR_ARGUMENT;
    const ls_caller *caller = barrier->callers[thread];
    if (caller->aligned_stage == LS_ALIGNED_AGREEING) {
        *count = 0; /* all have arrived */
        return 0;
    }
    if (!caller->timed_out[caller->awaited_sequence])
        return LOCKSTEP_ERR_ORDER;
    ls_absentees absentees = {missing, capacity, 0};
    if (barrier->rank_calls)
        error = barrier->rank_calls->add_absent(caller, thread, &absentees);
    else
        ls_add_absent_threads(caller, 0, thread, &absentees);
    *count = absentees.count;
    return error;
}
