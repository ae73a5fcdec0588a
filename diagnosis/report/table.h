/* The figures of one table of the report, reduced over all ranks. */
#ifndef LS_REPORT_TABLE_H
#define LS_REPORT_TABLE_H

#include "diagnosis/report/job.h"

enum { LS_MOST_STRAGGLERS = 32, LS_MOST_SITE_STRAGGLERS = 8 };

typedef struct {
    double cost;
    double share_last; /* of the episodes */
    int rank;
    char host[LS_HOST_SIZE];
} ls_straggler;

typedef struct {
    int64_t calls; /* of the rank that made most */
    double waited;
    int callers;
    int straggler_count;
    int stragglers[LS_MOST_SITE_STRAGGLERS]; /* the lowest ranks, rising */
} ls_site_figures;

typedef struct {
    int members;
    int straggler_count;
    int64_t communicators, episodes;
    int64_t least, most;
    double waited, imbalance, outside;
    double uncompared;                           /* waiting of which the cause is unknown */
    ls_straggler stragglers[LS_MOST_STRAGGLERS]; /* the costliest, falling */
    size_t site_count;
    ls_site_figures sites[LS_MOST_LISTED_SITES + 1];
} ls_figures;

typedef struct {
    ls_figures figures;
    int64_t median;
    ls_site_list list;
} ls_table;

/* This is collective over the job. The record is NULL on a rank that is no member. */
void ls_table_reduce(const ls_report_job *job, const ls_record *own, ls_table *table,
                     ls_table *scratch);

#endif
