/* The report as text. Only rank 0 calls these. */
#ifndef LS_REPORT_TEXT_H
#define LS_REPORT_TEXT_H

#include "diagnosis/report/table.h"

/* Of the tables so far, over all ranks. */
typedef struct {
    int tables;
    double waited, compared, imbalance;
} ls_report_totals;

void ls_report_write_title(const ls_report_job *job);

/* The communicator is NULL for the sum of those that have no table of their own. */
void ls_report_write_table(const ls_report_job *job, const ls_comm_summary *comm,
                           const ls_table *table, ls_report_totals *totals);

void ls_report_write_conclusion(const ls_report_job *job, const ls_report_totals *totals);

#endif
