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

/* Once all have begun a serial section, the others wait for thread 0 to end it. Before, thread 0 is
 * not to blame if it has begun, since it is waiting too. */
static void add_absent_from_serial_level(const ls_caller *caller, ls_absentees *absentees)
{
    const lockstep_barrier *barrier = caller->barrier;
    const ls_transport *transport = barrier->agreement.transport;
    int rank = transport ? transport->rank : 0;
    for (int peer = 0; peer < barrier->threads; peer++)
        if (!ls_level_has_announced(&barrier->serial_level, peer, 0, caller->serial_episode))
            ls_add_absentee(absentees, rank, peer);
    if (absentees->count == 0 && caller->stage == LS_SERIAL_BEGUN &&
        !ls_word_reached(caller->serial.release, caller->serial_episode))
        ls_add_absentee(absentees, rank, 0);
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
    if (caller->stage == LS_ALIGNED_AGREEING || caller->stage == LS_REDUCE_AMONG_RANKS) {
        *count = 0; /* these stages follow an episode in which all have arrived */
        return 0;
    }
    if (!caller->serial_timed_out && !caller->timed_out[caller->awaited_sequence])
        return LOCKSTEP_ERR_ORDER;
    ls_absentees absentees = {missing, capacity, 0};
    if (caller->serial_timed_out)
        add_absent_from_serial_level(caller, &absentees);
    else if (barrier->rank_calls)
        error = barrier->rank_calls->add_absent(caller, thread, &absentees);
    else
        ls_add_absent_threads(caller, 0, thread, &absentees);
    *count = absentees.count;
    return error;
}
