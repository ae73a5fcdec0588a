/* What one rank has counted on one communicator. */
#ifndef CB_ACCOUNT_H
#define CB_ACCOUNT_H

#include "coll_barrier/stream.h"

/* The last to arrive is the one that waits least, so no clocks of different hosts are compared.
 * Each rank keeps its waits, and the ranks compare a batch of them at a time. */
enum { CB_BATCH = 1024, CB_BRIEF_NANOSECONDS = 2000 };

/* The two shortest waits of an episode, in nanoseconds. */
typedef struct {
    float least;
    float second;
    int32_t rank; /* who waited least */
} cb_finish;

typedef struct {
    int64_t episodes_last; /* in which this rank came last by a clear margin */
    int64_t cost;          /* the sum of those margins: nanoseconds that every other rank lost */
} cb_blame;

typedef struct {
    /* Atomic only because MPI_T may read them from another thread. */
    _Atomic int64_t episodes; /* of MPI_Barrier and MPI_Ibarrier, which never run at once */
    _Atomic int64_t starts;   /* of persistent requests, which may */
    _Atomic int64_t waited;
    int64_t blocking_episodes;
    cb_blame blame;
    float *waits;     /* of this batch, with 0 for the brief ones; NULL until there is another */
    uint64_t telling; /* a bit per 64th of the batch, set if a wait in it could show a margin */
} cb_account;

extern atomic_bool cb_timing;

static inline bool cb_accounts_are_timed(void)
{
    return atomic_load_explicit(&cb_timing, memory_order_relaxed);
}

/* For a counter with one writer at a time, which needs no locked instruction. */
static inline void cb_count(_Atomic int64_t *counter, int64_t amount)
{
    atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + amount,
                          memory_order_relaxed);
}

static inline void cb_account_add_episode(cb_account *account)
{
    cb_count(&account->episodes, 1);
}

static inline void cb_account_add_start(cb_account *account)
{
    if (opal_using_threads())
        atomic_fetch_add_explicit(&account->starts, 1, memory_order_relaxed);
    else
        cb_count(&account->starts, 1);
}

ls_outcome cb_account_keep_wait(cb_account *account, cb_stream *stream, int64_t waited);

/* After a blocking barrier. With the report on, it is collective once per batch. */
static inline ls_outcome cb_account_add_wait(cb_account *account, cb_stream *stream, int64_t waited)
{
    cb_count(&account->waited, waited);
    bool batch_ends = ++account->blocking_episodes % CB_BATCH == 0;
    return batch_ends || waited > CB_BRIEF_NANOSECONDS
               ? cb_account_keep_wait(account, stream, waited)
               : LS_DONE;
}

/* Adds the account to that of the freed communicators, and frees it. */
void cb_account_retire(cb_account *account);
extern cb_account cb_retired_accounts;

cb_finish cb_finish_of(float wait, int rank);
void cb_finish_merge(cb_finish *into, cb_finish from);

/* Charges the episode to the rank that came last, unless it was a close call. */
void cb_blame_for(cb_blame *blame, cb_finish finish);

#endif
