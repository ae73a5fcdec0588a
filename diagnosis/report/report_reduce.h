/* Makes the report from every rank's records. What a rank holds of other ranks' data is bounded by
 * constants, however many ranks and communicators there are. */
#ifndef CB_REPORT_REDUCE_H
#define CB_REPORT_REDUCE_H

#include "coll_barrier/common/report_job.h"

/* Collective. Reorders the records and completes their comparisons. */
void cb_report_reduce(cb_report_job *job);

#endif
