/* Open MPI's MPI_Finalize waits for all ranks in a PMIx fence. If a job on one node is aborted
 * while a rank is in that fence, PMIx may complete it twice, and mpirun then hangs or crashes.
 * Where a timeout may abort the job, ranks therefore wait for each other here, ahead of the fence.
 */
#ifndef LS_FINALIZE_WAIT_H
#define LS_FINALIZE_WAIT_H

#include "diagnosis/timeout/search.h"

/* From now on, the ranks that wait no longer wait for this one. It need not wait itself. */
void ls_enter_finalize(void);

/* Returns once every rank that listens has entered MPI_Finalize, and drives progress meanwhile. */
void ls_wait_ahead_of_finalize(const ls_members *world, int own_rank, bool (*progress)(void *));

#endif
