/* The report's part in the start and the end of a job. observer.h has its part in the barriers. */
#ifndef LS_REPORT_H
#define LS_REPORT_H

#include "diagnosis/report/front.h"
#include "diagnosis/report/rank_tree.h"

/* Notes the start, and on rank 0 makes the path ready. The front is copied. */
void ls_report_begin(const ls_report_front *front);

/* Writes the report. This is collective, and the messages go between the ranks of the job. The
 * name is that of a component which served MPI_Barrier in our place, or "". */
void ls_report_end(ls_tree_messages messages, const char *outranked_by);

/* Makes ready for another job. Returns whether this one had begun. */
bool ls_report_close(void);

#endif
