/* What stands behind a lockstep_barrier of any kind. */
#ifndef LS_BARRIER_H
#define LS_BARRIER_H

#include "hybrid/include/lockstep_threads.h"
#include "hybrid/setup/team.h"

enum { LS_SEQUENCE_FUZZY, LS_SEQUENCE_CHECKPOINT, LS_SEQUENCE_DECISION };

/* Where one thread stands in the forms. */
typedef struct {
    lockstep_barrier *barrier;
    ls_member *member;
    int awaited_sequence;
    int64_t deadline; /* in running time; 0 until the wait has been looked at */
    bool departure_due;
    bool decision_due;
    bool timed_out[LS_MOST_SEQUENCES];
} ls_caller;

typedef struct {
    lockstep_participant *list;
    int capacity;
    int count;
} ls_absentees;

/* The part that speaks MPI, behind pointers so that the rest links without it. */
typedef struct {
    /* Adds other ranks in order, and calls ls_add_absent_threads in our own rank's turn. */
    int (*add_absent)(const ls_caller *, int thread, ls_absentees *);
    int (*release)(lockstep_barrier *);
} ls_rank_calls;

struct lockstep_barrier {
    int threads;
    ls_caller **callers;
    ls_team *team;
    int64_t timeout;            /* nanoseconds, or 0 */
    ls_peers *thread_neighbors; /* per thread, or NULL */
    const ls_rank_calls *rank_calls;
    struct ls_ranks *ranks;
};

/* Checks what every creation shares. Fills in the options and the attributes, but for its transport
 * and neighbors. */
int ls_barrier_prepare(int threads, const lockstep_options *given, lockstep_barrier **result,
                       lockstep_options *options, ls_team_attributes *attributes);

/* NULL when out of memory. */
lockstep_barrier *ls_barrier_new(int threads, const lockstep_options *options);

/* Makes the barrier ready for use. */
void ls_barrier_adopt(lockstep_barrier *barrier, ls_team *team);

/* Local, and safe on a barrier that never got a team. */
void ls_barrier_delete(lockstep_barrier *barrier);

/* Polls each sequence in which the thread has announced itself. */
ls_outcome ls_caller_advance(const ls_caller *caller);

void ls_add_absentee(ls_absentees *absentees, int rank, int thread);
void ls_add_absent_threads(const ls_caller *caller, int rank, int thread, ls_absentees *absentees);

/* LOCKSTEP_ERR_ARGUMENT, LOCKSTEP_ERR_THREAD or 0. */
static inline int ls_check_caller(const lockstep_barrier *barrier, int thread)
{
    if (!barrier)
        return LOCKSTEP_ERR_ARGUMENT;
    return thread < 0 || thread >= barrier->threads ? LOCKSTEP_ERR_THREAD : 0;
}

int ls_error_of(ls_outcome outcome);

#endif
