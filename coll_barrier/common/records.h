/* The statistics of finished communicators, kept on each rank for the report at the end of the job.
 * Entering one is local, because freeing a communicator must not wait for a peer. */
#ifndef CB_RECORDS_H
#define CB_RECORDS_H

#include "coll_barrier/common/statistics.h"

/* The serial of the entry that sums the communicators for which there was no level. */
enum { CB_SERIAL_OF_THE_REST = 0 };

/* With fewer episodes, a communicator counts as small. */
enum { CB_FEW_EPISODES = 10 };

/* One rank on one communicator. It travels as bytes. */
typedef struct {
    cb_identity identity;
    char name[MPI_MAX_OBJECT_NAME];
    char plan[CB_PLAN_SIZE];
    int32_t size;
    int32_t rank;
    int32_t world_rank;
    int32_t wait_count;    /* so many floats follow: the waits since the last batch */
    int64_t communicators; /* counted, like shared_episodes, by each one's rank 0 */
    int64_t shared_episodes;
    int64_t episodes;
    int64_t blocking_episodes;
    int64_t waited;
    cb_lateness lateness;
    float waits[];
} cb_record;

static inline size_t cb_record_bytes(const cb_record *entry)
{
    /* An even number of floats keeps the next entry aligned. */
    return sizeof *entry + (size_t)(entry->wait_count + 1) / 2 * 2 * sizeof(float);
}

/* This rank's part of a new communicator's identity, to be reduced by maximum. */
cb_identity cb_records_propose_identity(bool first_rank);

void cb_records_enter(const cb_barrier *barrier, const cb_statistics *statistics, bool freed);

/* Hands over the entries, end to end, for the caller to free. Later ones are dropped. */
char *cb_records_close(size_t *bytes);

/* Ready for a new job. */
void cb_records_reset(void);

#endif
