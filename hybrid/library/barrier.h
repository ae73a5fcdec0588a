/* What stands behind a lockstep_barrier of any kind. */
#ifndef LS_BARRIER_H
#define LS_BARRIER_H

#include "hybrid/include/lockstep_threads.h"
#include "hybrid/levels/instant.h"
#include "hybrid/library/operands.h"
#include "hybrid/setup/team.h"

/* The team's sequences. The fuzzy one also serves lockstep_wait and the aligned form. */
enum { LS_SEQUENCE_FUZZY, LS_SEQUENCE_CHECKPOINT, LS_SEQUENCE_DECISION };

/* How far a thread has come in a form that has several waits or calls. It tells a call that is
 * repeated after a timeout where to go on, and any other call that it is out of turn. */
typedef enum {
    LS_NO_STAGE,
    LS_ALIGNED_ARRIVING,  /* in the plain episode */
    LS_ALIGNED_AGREEING,  /* waiting to hear the instant */
    LS_SERIAL_BEGINNING,  /* thread 0, waiting for the others to begin */
    LS_SERIAL_BEGUN,      /* between begin and the return from end */
    LS_REDUCE_ARRIVING,   /* in the plain episode that comes first where there is a timeout */
    LS_REDUCE_IN_RANK,    /* in the serial level */
    LS_REDUCE_AMONG_RANKS /* thread 0, in the MPI's allreduce */
} ls_stage;

enum { LS_CALL_OPEN = 1, LS_CALL_PASSED = 2 };

/* One thread's state in the barrier, on cache lines of its own. */
typedef struct {
    lockstep_barrier *barrier;
    ls_member *member;
    int thread;
    int awaited_sequence;
    int64_t deadline;   /* in running time; 0 until the current call first checks its timeout */
    bool departure_due; /* the thread has arrived or is in some stage, and has yet to pass */
    bool decision_due;  /* the next call of the two-phase form is a decision point */
    bool timed_out[LS_MOST_SEQUENCES];
    /* LS_CALL_PASSED for each wait passed, plus LS_CALL_OPEN during one. Only lockstep_free reads
     * it from another thread, so its line stays in this thread's cache. */
    ls_word calls;
    ls_stage stage;

    ls_episode instants; /* how many instants of the aligned form the thread has heard of */
    int64_t instant;     /* the latest of them */
    int64_t lateness;    /* how long after that instant the thread heard of it */

    ls_episode serial_episode; /* the latest in which the thread has arrived at the serial level */
    bool serial_timed_out;
    ls_shm_barrier serial;
} ls_caller;

/* The answer of lockstep_missing. The count goes on past the list's capacity. */
typedef struct {
    lockstep_participant *list;
    int capacity;
    int count;
} ls_absentees;

struct ls_ranks;
struct ls_rank_reduction;

/* The part that speaks MPI, behind pointers so that the rest links without it. */
typedef struct {
    /* Adds the absent ranks in ascending order, with our own rank's threads in that rank's place.
     */
    int (*add_absent)(const ls_caller *, int thread, ls_absentees *);
    /* The collective part of freeing, which calls MPI. */
    int (*release)(lockstep_barrier *);
    /* The local part of freeing, which may come later and on any thread. */
    void (*discard)(struct ls_ranks *);
    /* Polled until it has combined the total with those of the other ranks. */
    ls_outcome (*reduce)(lockstep_barrier *, ls_operands *total);
} ls_rank_calls;

struct lockstep_barrier {
    int threads;
    ls_caller **callers;
    ls_team *team;
    int64_t timeout;                 /* in nanoseconds; 0 if there is none */
    ls_peers *thread_neighbors;      /* one set per thread in a neighbor barrier among threads */
    const ls_rank_calls *rank_calls; /* NULL in a barrier without MPI */
    struct ls_ranks *ranks;
    bool neighbors_only;
    lockstep_barrier *next_freed; /* in the queue of free.c */

    ls_level serial_level; /* for serial sections and reductions; unused with one thread */
    ls_shape *serial_shape;
    void *serial_memory;
    char *operands; /* an ls_operands for each thread and one for the result, on lines apart */
    size_t operand_bytes;
    struct ls_rank_reduction *rank_reduction; /* NULL until the first reduction among ranks */

    ls_instant agreement;    /* on the aligned form's instant; only thread 0 takes part */
    ls_word instants_agreed; /* counts the instants that thread 0 has handed to the others */
};

/* Checks the arguments that all create functions share. Fills in the options, and the attributes
 * except for their transport and neighbors. */
int ls_barrier_prepare(int threads, const lockstep_options *given, lockstep_barrier **result,
                       lockstep_options *options, ls_team_attributes *attributes);

/* Returns a barrier that still lacks its team, or NULL when out of memory. */
lockstep_barrier *ls_barrier_new(int threads, const lockstep_options *options);

/* Takes over the team, which makes the barrier ready for use. */
void ls_barrier_adopt(lockstep_barrier *barrier, ls_team *team);

/* Frees the memory without any communication. The barrier may lack its team. */
void ls_barrier_delete(lockstep_barrier *barrier);

/* Marks a call as open for lockstep_free. Relaxed: the arrival that follows publishes the mark. */
static inline void ls_caller_enter(ls_caller *caller)
{
    uint32_t calls = atomic_load_explicit(&caller->calls, memory_order_relaxed);
    atomic_store_explicit(&caller->calls, calls + LS_CALL_OPEN, memory_order_relaxed);
}

/* Marks the call as over. This is its last access, since the barrier may be freed right after.
 * Release: all its earlier accesses come before that freeing. */
static inline void ls_caller_leave_as(ls_caller *caller, bool passed)
{
    uint32_t calls = atomic_load_explicit(&caller->calls, memory_order_relaxed) - LS_CALL_OPEN;
    atomic_store_explicit(&caller->calls, passed ? calls + LS_CALL_PASSED : calls,
                          memory_order_release);
}

/* The same for a call that has passed unless it failed. Returns the error. */
static inline int ls_caller_leave(ls_caller *caller, int error)
{
    ls_caller_leave_as(caller, !error);
    return error;
}

static inline void ls_caller_set_stage(ls_caller *caller, ls_stage stage)
{
    caller->stage = stage;
    caller->departure_due = stage != LS_NO_STAGE;
}

static inline bool ls_caller_aligns(const ls_caller *caller)
{
    return caller->stage == LS_ALIGNED_ARRIVING || caller->stage == LS_ALIGNED_AGREEING;
}

static inline bool ls_caller_reduces(const ls_caller *caller)
{
    return caller->stage == LS_REDUCE_ARRIVING || caller->stage == LS_REDUCE_IN_RANK ||
           caller->stage == LS_REDUCE_AMONG_RANKS;
}

int ls_error_of(ls_outcome outcome);

/* Waits for the latest episode of that sequence, which may have passed already. The time until the
 * timeout starts anew. */
int ls_caller_await(ls_caller *caller, int index);

/* Polls each sequence in which the thread has announced itself and has yet to pass. */
ls_outcome ls_caller_advance(const ls_caller *caller);

/* For the end of a poll outside the sequences. They must move while we wait, because a peer may be
 * held in one until we pass a signal on. Returns the poll's state, or a sequence's failure. */
static inline ls_outcome ls_caller_advance_unless_done(const ls_caller *caller, ls_outcome state)
{
    ls_outcome others = state > LS_DONE ? ls_caller_advance(caller) : LS_DONE;
    return others < LS_DONE ? others : state;
}

/* Waits for something outside the sequences, until the caller's current deadline. The waiter yields
 * to peers on our CPU that have not announced the episode it is given. Any peer may have work to do
 * here, so it is given the next episode. */
static inline int ls_caller_wait_for(ls_caller *caller, ls_outcome (*poll)(void *caller))
{
    ls_episode next = caller->member->sequences[LS_SEQUENCE_FUZZY].arrived + 1;
    ls_outcome state =
        ls_wait(&caller->member->waiter, (ls_condition){poll, caller, LS_SEQUENCE_FUZZY, next});
    return state == LS_DONE ? 0 : ls_error_of(state);
}

/* serial.c. Creating the level returns false when out of memory. Opening needs the member. */
bool ls_serial_level_create(lockstep_barrier *barrier);
void ls_serial_open(ls_caller *caller);

/* One episode of the serial level. All threads arrive. Thread 0 then awaits the others' arrival and
 * releases them, and the others await that release. */
void ls_serial_arrive(ls_caller *caller);
int ls_serial_await(ls_caller *caller);
void ls_serial_release(ls_caller *caller);

/* rank_reduction.c, which needs MPI. Polling starts to combine the total with those of the other
 * ranks, or goes on with that. Closing is collective, and the first such call of freeing. */
ls_outcome ls_rank_reduction_poll(lockstep_barrier *barrier, ls_operands *total);
ls_outcome ls_rank_reduction_close(lockstep_barrier *barrier);

/* missing.c. The second adds the threads of our rank that have not reached the awaited episode. */
void ls_add_absentee(ls_absentees *absentees, int rank, int thread);
void ls_add_absent_threads(const ls_caller *caller, int rank, int thread, ls_absentees *absentees);

static inline int ls_check_caller(const lockstep_barrier *barrier, int thread)
{
    if (!barrier)
        return LOCKSTEP_ERR_ARGUMENT;
    return thread < 0 || thread >= barrier->threads ? LOCKSTEP_ERR_THREAD : 0;
}

/* The same for the forms that a neighbor barrier cannot serve. */
static inline int ls_check_full_barrier(const lockstep_barrier *barrier, int thread)
{
    int error = ls_check_caller(barrier, thread);
    return !error && barrier->neighbors_only ? LOCKSTEP_ERR_KIND : error;
}

#endif
