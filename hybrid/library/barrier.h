/* What stands behind a lockstep_barrier of any kind. */
#ifndef LS_BARRIER_H
#define LS_BARRIER_H

#include "hybrid/include/lockstep_threads.h"
#include "hybrid/levels/instant.h"
#include "hybrid/setup/team.h"

enum { LS_SEQUENCE_FUZZY, LS_SEQUENCE_CHECKPOINT, LS_SEQUENCE_DECISION };

typedef enum { LS_ALIGNED_NONE, LS_ALIGNED_ARRIVING, LS_ALIGNED_AGREEING } ls_aligned_stage;

enum { LS_CALL_OPEN = 1, LS_CALL_PASSED = 2 };

/* Where one thread stands in the forms. */
typedef struct {
    lockstep_barrier *barrier;
    ls_member *member;
    int awaited_sequence;
    int64_t deadline; /* in running time; 0 until the wait has been looked at */
    bool departure_due;
    bool decision_due;
    bool timed_out[LS_MOST_SEQUENCES];
    /* LS_CALL_PASSED for each wait passed, plus LS_CALL_OPEN during one. Only lockstep_free reads
     * it from another thread, so its line stays in this thread's cache. */
    ls_word calls;
    ls_aligned_stage aligned_stage;
    ls_episode instants; /* how many the thread has heard of */
    int64_t instant;     /* the latest of them */
    int64_t lateness;    /* how long after it the thread heard */
} ls_caller;

typedef struct {
    lockstep_participant *list;
    int capacity;
    int count;
} ls_absentees;

struct ls_ranks;

/* The part that speaks MPI, behind pointers so that the rest links without it. */
typedef struct {
    /* Adds other ranks in order, and calls ls_add_absent_threads in our own rank's turn. */
    int (*add_absent)(const ls_caller *, int thread, ls_absentees *);
    int (*release)(lockstep_barrier *);
    void (*discard)(struct ls_ranks *);
} ls_rank_calls;

struct lockstep_barrier {
    int threads;
    ls_caller **callers;
    ls_team *team;
    int64_t timeout;            /* nanoseconds, or 0 */
    ls_peers *thread_neighbors; /* per thread, or NULL */
    const ls_rank_calls *rank_calls;
    struct ls_ranks *ranks;
    bool neighbors_only;
    lockstep_barrier *next_freed;
    ls_instant agreement; /* thread 0's */
    ls_word instants_agreed;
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

/* Relaxed: the arrival that follows releases it. */
static inline void ls_caller_enter(ls_caller *caller)
{
    uint32_t calls = atomic_load_explicit(&caller->calls, memory_order_relaxed);
    atomic_store_explicit(&caller->calls, calls + LS_CALL_OPEN, memory_order_relaxed);
}

/* Returns the error. Release, and a call's last access: the barrier may be gone right after. */
static inline int ls_caller_leave(ls_caller *caller, int error)
{
    uint32_t calls = atomic_load_explicit(&caller->calls, memory_order_relaxed) - LS_CALL_OPEN;
    atomic_store_explicit(&caller->calls, error ? calls : calls + LS_CALL_PASSED,
                          memory_order_release);
    return error;
}

/* Waits for the sequence's latest episode, which may have passed already. */
int ls_caller_await(ls_caller *caller, int index);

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
