/* The report as CSV. Each rank formats its own rows, and rank 0 writes them as they come. */
#ifndef LS_REPORT_CSV_H
#define LS_REPORT_CSV_H

#include "diagnosis/report/job.h"

enum { LS_CSV_PIECE_BYTES = 64 << 10 };

void ls_report_csv_header(FILE *file);

/* A job without barriers gets one row that has no episodes, so that its report names it too. */
void ls_report_csv_no_barriers(const ls_report_job *job);

/* This is collective over the tree. The record is NULL on a rank that only passes rows on. The
 * memory has room for two pieces. */
void ls_report_csv_rows(const ls_report_job *job, const ls_rank_tree *tree, ls_comm_summary *comm,
                        const ls_record *own, char *memory);

#endif
