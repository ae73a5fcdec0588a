/* What one rank has counted on one communicator. */
#ifndef CB_STATISTICS_H
#define CB_STATISTICS_H

#include "coll_barrier/common/barrier.h"
#include "coll_barrier/parameters/parameters.h"
#include "diagnosis/report/waits.h"

/* Each rank keeps its waits, and the ranks compare a batch of them at a time. */
enum { CB_BATCH = 1024 };

typedef struct {
    /* Atomic only because MPI_T may read them from another thread. */
    _Atomic int64_t starts; /* of persistent requests, which may run at once */
    _Atomic int64_t waited;
    /* The rest is for the report. */
    ls_waits waits;
    int capacity; /* for kept waits */
    int latest_site;
    uint64_t long_waits; /* a bit per 64th of the batch, set if a wait in it could show a margin */
    int64_t first_wait;
    int64_t first_left;   /* the time at which that wait ended */
    int64_t first_queued; /* ls_run_queue_time then, if oversubscribed */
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
    return cb_parameters.report ? cb_statistics_keep_wait(statistics, barrier, waited) : LS_DONE;
}

/* Adds them to those of the freed communicators, whose calls all count as starts. */
void cb_statistics_retire(cb_statistics *statistics, int64_t calls);
extern cb_statistics cb_freed_statistics;

#endif
