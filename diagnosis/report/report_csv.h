/* The report as CSV. Each rank formats its own rows, and rank 0 writes them as they come. */
#ifndef CB_REPORT_CSV_H
#define CB_REPORT_CSV_H

#include "coll_barrier/common/report_job.h"

enum { CB_CSV_PIECE_BYTES = 32 << 10 };

void cb_report_csv_header(FILE *file);

/* Collective over the tree. The record is NULL on a rank that only passes rows on. The memory has
 * room for two pieces. */
void cb_report_csv_rows(const cb_report_job *job, const ls_rank_tree *tree, cb_comm_summary *comm,
                        const cb_record *own, char *memory);

#endif
