/* Each rank keeps its waits, and the ranks of a communicator compare a batch of them at a time. */
#ifndef LS_BATCH_H
#define LS_BATCH_H

#include "diagnosis/report/waits.h"
#include "hybrid/levels/observer.h"

/* A batch has 64 groups of waits, so that a word has a bit for each. */
enum { LS_BATCH = 1024, LS_BATCH_GROUP = LS_BATCH / 64 };

/* This is collective over the barrier's ranks, and empties the kept waits. `groups` marks those in
 * which this rank has a wait long enough to show a margin. Groups that no rank marks are skipped.
 */
ls_outcome ls_compare_batch(const ls_observed *barrier, ls_waits *waits, uint64_t groups);

#endif
