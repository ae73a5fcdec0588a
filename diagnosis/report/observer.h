/* Watches barriers for the report: it keeps each wait and its call site, and leaves a record of
 * each communicator. */
#ifndef LS_REPORT_OBSERVER_H
#define LS_REPORT_OBSERVER_H

#include "hybrid/levels/observer.h"

/* Does nothing if the barrier is watched already. Returns false when out of memory. */
bool ls_report_attach(ls_observed *barrier, int world_rank);

/* Communicators that are still open leave their records now, and none when they close. */
void ls_report_record_open_communicators(void);

/* Communicators that are still open leave no record when they close. */
void ls_report_forget_open_communicators(void);

#endif
