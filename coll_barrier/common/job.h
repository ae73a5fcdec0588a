/* What happens once per job, in MPI_Init and MPI_Finalize. */
#ifndef CB_JOB_H
#define CB_JOB_H

#include "hybrid/setup/setup.h"

/* Begins to learn where the transport's ranks are. NULL when out of memory. */
ls_setup *cb_start_setup(ls_transport *transport, bool for_one_barrier);

/* Collective, and blocking. Stops the job if it fails. Unless the ranks are known to be alike, it
 * says so when it has waited long. */
ls_placement *cb_learn_placement(ls_transport *transport, bool known_alike);

/* For a timeout: this rank answers searches from here until cb_job_close. */
void cb_job_answer_searches(ls_placement *placement);

/* Collective, when MPI_Finalize begins. The argument is for the report. */
void cb_job_finalize(const char *outranked_by);

/* When MPI has ended. */
void cb_job_close(void);

#endif
