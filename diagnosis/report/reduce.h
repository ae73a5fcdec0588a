/* Makes the report from every rank's records. What a rank holds of other ranks' data is bounded by
 * constants, however many ranks and communicators there are. */
#ifndef LS_REPORT_REDUCE_H
#define LS_REPORT_REDUCE_H

#include "diagnosis/report/job.h"

/* This is collective. It reorders the records and completes their comparisons. */
void ls_report_reduce(ls_report_job *job);

#endif
