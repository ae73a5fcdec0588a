/* Open MPI's MPI_Finalize waits for all ranks in a PMIx fence. If a job on one node is aborted
 * while a rank is in it, PMIx may complete that fence twice, and mpirun then hangs or crashes.
 * Where a timeout may abort the job, ranks therefore wait for each other here, ahead of the fence.
 */
#ifndef CB_FINALIZE_WAIT_H
#define CB_FINALIZE_WAIT_H

#include "hybrid/setup/options.h"
#include "hybrid/setup/placement.h"

/* For all options that come into force. */
void cb_note_timeout_action(const ls_options *options);

/* First thing in MPI_Finalize, with the job's placement. The wait itself may be skipped: Open MPI
 * runs no further callback of MPI_COMM_SELF once one of the program's has failed. */
void cb_note_finalize(const ls_placement *placement);

/* Only ranks that know of such a timeout wait, until all have entered MPI_Finalize. */
void cb_wait_ahead_of_finalize(const ls_placement *placement);

#endif
