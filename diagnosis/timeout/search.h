/* Finds the ranks that have not entered a barrier. Each rank's watchdog answers for it, so this
 * depends on no algorithm, a rank that merely waits is never blamed, and leaders may be absent.
 * Our own node is asked through shared memory, and the others over a tree. */
#ifndef LS_SEARCH_H
#define LS_SEARCH_H

#include "diagnosis/timeout/findings.h"
#include "hybrid/setup/placement.h"

#include <pthread.h>

/* Blocks, and calls no MPI. Reorders the ranks. */
void ls_search(const ls_placement *placement, const ls_question *question, int *ranks, int count,
               ls_findings *findings);

/* Ranks form a binomial tree under rank 0, in which this is the way up. */
static inline int ls_parent_of(int rank)
{
    return rank & (rank - 1);
}

/* The latest answer that a rank got for itself and its children. Start with it zeroed. */
typedef struct {
    pthread_mutex_t lock;
    ls_question question;
    int64_t asked_at;
    ls_findings findings;
} ls_shared_search;

/* For when all ranks may want to know at once: each asks its parent, which asks once for all who
 * are waiting for it. */
void ls_search_shared(const ls_placement *placement, ls_shared_search *shared,
                      const ls_question *question, ls_findings *findings);

#endif
