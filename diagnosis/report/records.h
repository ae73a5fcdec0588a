/* The statistics of finished communicators, kept on each rank for the report at the end of the job.
 * Entering one is local, because freeing a communicator must not wait for a peer. */
#ifndef CB_RECORDS_H
#define CB_RECORDS_H

#include "coll_barrier/common/statistics.h"

/* The serial of the entry that sums the communicators for which there was no room. */
enum { CB_SERIAL_OF_THE_REST = 0 };

/* With fewer episodes, a communicator counts as small. */
enum { CB_FEW_EPISODES = 10 };

/* One rank on one communicator. */
typedef struct {
    cb_identity identity;
    char name[MPI_MAX_OBJECT_NAME];
    char plan[CB_PLAN_SIZE];
    int32_t size;
    int32_t rank;
    bool oversubscribed;
    int64_t communicators; /* counted, like shared_episodes, by each one's rank 0 */
    int64_t shared_episodes;
    int64_t episodes;
    int64_t waited;
    int64_t outside;     /* the most that this rank can have kept the others waiting */
    int64_t without_cpu; /* outside the barrier, at least. Only if oversubscribed */
    ls_waits waits;      /* keeps those since the last batch */
} cb_record;

/* Adds what a sum of communicators needs. Returns false when out of memory. */
static inline bool cb_record_add(cb_record *into, const cb_record *from)
{
    into->oversubscribed |= from->oversubscribed;
    into->communicators += from->communicators;
    into->shared_episodes += from->shared_episodes;
    into->episodes += from->episodes;
    into->waited += from->waited;
    return ls_waits_add(&into->waits, &from->waits);
}

/* This rank's part of a new communicator's identity, to be reduced by maximum. */
cb_identity cb_records_propose_identity(bool first_rank);

void cb_records_enter(const cb_barrier *barrier, const cb_statistics *statistics, bool freed);

/* Hands over the entries. Later ones are dropped. */
cb_record *cb_records_close(size_t *count);
void cb_records_free(cb_record *entries, size_t count);

/* Ready for a new job. */
void cb_records_reset(void);

#endif
