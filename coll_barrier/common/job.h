/* What happens once per job, in MPI_Init and MPI_Finalize. */
#ifndef CB_JOB_H
#define CB_JOB_H

#include "coll_barrier/common/placement.h"

/* For a timeout: this rank answers searches from here until cb_job_close. */
void cb_job_answer_searches(ls_placement *placement);

/* Collective, when MPI_Finalize begins. The job's placement may be NULL. The name is for the
 * report. */
void cb_job_finalize(ls_placement *placement, const char *outranked_by);

/* When MPI has ended. */
void cb_job_close(void);

#endif
