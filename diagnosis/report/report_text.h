/* The report as text. Only rank 0 calls these. */
#ifndef CB_REPORT_TEXT_H
#define CB_REPORT_TEXT_H

#include "coll_barrier/common/report_table.h"

/* Of the tables so far, over all ranks. */
typedef struct {
    int tables;
    double waited, compared, imbalance;
} cb_report_totals;

void cb_report_write_title(const cb_report_job *job);

/* The communicator is NULL for the sum of those that have no table of their own. */
void cb_report_write_table(const cb_report_job *job, const cb_comm_summary *comm,
                           const cb_table *table, cb_report_totals *totals);

void cb_report_write_conclusion(const cb_report_job *job, const cb_report_totals *totals);

#endif
