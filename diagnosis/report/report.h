/* The report at the end of the job. */
#ifndef CB_REPORT_H
#define CB_REPORT_H

#include "coll_barrier/common/records.h"

/* During MPI_Init: checks the path, to which a spawned job appends its id. */
void cb_report_arrange(unsigned spawned_job);

/* Collective, when MPI_Finalize begins. */
void cb_report_finish(const char *outranked_by);

/* When the component closes. */
void cb_report_close(void);

#endif
