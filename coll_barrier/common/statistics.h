/* What one rank has counted on one communicator. */
#ifndef CB_STATISTICS_H
#define CB_STATISTICS_H

#include "coll_barrier/common/barrier.h"

/* The last to arrive is the one that waits least, so no clocks of different hosts are compared.
 * Each rank keeps its waits, and the ranks compare a batch of them at a time. */
enum { CB_BATCH = 1024, CB_BRIEF_NANOSECONDS = 2000 };

/* The two shortest waits of an episode, in nanoseconds. */
typedef struct {
    float least;
    float second;
    int32_t rank; /* who waited least */
} cb_shortest_waits;

typedef struct {
    int64_t episodes_last; /* in which this rank came last by a clear margin */
    int64_t cost;          /* the sum of those margins: nanoseconds that every other rank lost */
} cb_lateness;

typedef struct {
    /* Atomic only because MPI_T may read them from another thread. */
    _Atomic int64_t starts; /* of persistent requests, which may run at once */
    _Atomic int64_t waited;
    int64_t blocking_episodes;
    cb_lateness lateness;
    float *waits;        /* of this batch, with 0 for the brief ones; NULL until there is another */
    uint64_t long_waits; /* a bit per 64th of the batch, set if a wait in it could show a margin */
} cb_statistics;

extern atomic_bool cb_timing;

static inline bool cb_waits_are_timed(void)
{
    return atomic_load_explicit(&cb_timing, memory_order_relaxed);
}

static inline void cb_statistics_add_start(cb_statistics *statistics, bool threaded)
{
    if (threaded)
        atomic_fetch_add_explicit(&statistics->starts, 1, memory_order_relaxed);
    else
        cb_count(&statistics->starts, 1);
}

ls_outcome cb_statistics_keep_wait(cb_statistics *statistics, cb_barrier *barrier, int64_t waited);

/* After a blocking barrier. With the report on, it is collective once per batch. */
static inline ls_outcome cb_statistics_add_wait(cb_statistics *statistics, cb_barrier *barrier,
                                                int64_t waited)
{
    cb_count(&statistics->waited, waited);
    bool batch_ends = ++statistics->blocking_episodes % CB_BATCH == 0;
    return batch_ends || waited > CB_BRIEF_NANOSECONDS
               ? cb_statistics_keep_wait(statistics, barrier, waited)
               : LS_DONE;
}

/* Adds them to those of the freed communicators, whose calls all count as starts. */
void cb_statistics_retire(cb_statistics *statistics, int64_t calls);
extern cb_statistics cb_freed_statistics;

cb_shortest_waits cb_shortest_waits_of(float wait, int rank);
void cb_shortest_waits_merge(cb_shortest_waits *into, cb_shortest_waits from);

/* Charges the episode to the rank that came last, unless it was a close call. */
void cb_lateness_add(cb_lateness *lateness, cb_shortest_waits finish);

#endif
