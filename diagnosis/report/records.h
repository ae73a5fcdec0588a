/* The figures of finished communicators, kept on each rank for the report at the end of the job.
 * Entering one is local, because freeing a communicator must not wait for a peer. */
#ifndef LS_RECORDS_H
#define LS_RECORDS_H

#include "diagnosis/report/waits.h"
#include "hybrid/levels/observer.h"

/* This holds a communicator's name in any MPI. */
enum { LS_NAME_SIZE = 128 };

/* The serial of the entry that sums the communicators for which there was no room. */
enum { LS_SERIAL_OF_THE_REST = 0 };

/* With fewer episodes, a communicator counts as small. */
enum { LS_FEW_EPISODES = 10 };

/* What all ranks of a communicator know it by. Each proposes one, and the maximum holds. */
typedef struct {
    int32_t world_rank; /* of the communicator's rank 0 */
    int32_t serial;     /* counts the communicators in which that process is rank 0 */
    /* Once freed, a communicator with fewer episodes is summed with the rest. */
    int32_t episodes_for_an_entry;
} ls_identity;

/* One rank on one communicator. */
typedef struct {
    ls_identity identity;
    char name[LS_NAME_SIZE];
    char plan[LS_PLAN_SIZE];
    int32_t size;
    int32_t rank;
    bool oversubscribed;
    int64_t communicators; /* counted, like shared_episodes, by each one's rank 0 */
    int64_t shared_episodes;
    int64_t episodes;
    int64_t waited;
    int64_t outside;     /* the most that this rank can have kept the others waiting */
    int64_t without_cpu; /* the least that it lacked one outside, if oversubscribed */
    ls_waits waits;      /* its kept waits are those since the last batch */
} ls_record;

/* Adds what a sum of communicators needs. Returns false when out of memory. */
static inline bool ls_record_add(ls_record *into, const ls_record *from)
{
    into->oversubscribed |= from->oversubscribed;
    into->communicators += from->communicators;
    into->shared_episodes += from->shared_episodes;
    into->episodes += from->episodes;
    into->waited += from->waited;
    return ls_waits_add(&into->waits, &from->waits);
}

ls_identity ls_records_propose_identity(bool first_rank, int world_rank);

/* Copies the record. Unless it is to stay apart, it is added to the sum of the rest. */
void ls_records_enter(const ls_record *record, bool apart);

/* Hands over the entries so far. */
ls_record *ls_records_take(size_t *count);
void ls_records_free(ls_record *entries, size_t count);

#endif
