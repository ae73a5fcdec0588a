/* The figures of one table of the report, reduced over all ranks. */
#ifndef CB_REPORT_TABLE_H
#define CB_REPORT_TABLE_H

#include "coll_barrier/common/report_job.h"

enum { CB_MOST_STRAGGLERS = 32, CB_MOST_SITE_STRAGGLERS = 8 };

typedef struct {
    double cost;
    double share_last; /* of the episodes */
    int rank;
    char host[CB_HOST_SIZE];
} cb_straggler;

typedef struct {
    int64_t calls; /* of the rank that made most */
    double waited;
    int callers;
    int straggler_count;
    int stragglers[CB_MOST_SITE_STRAGGLERS]; /* the lowest ranks, rising */
} cb_site_figures;

typedef struct {
    int members;
    int straggler_count;
    int64_t communicators, episodes;
    int64_t least, most;
    double waited, imbalance, outside;
    double uncompared;                           /* waiting of which the cause is unknown */
    cb_straggler stragglers[CB_MOST_STRAGGLERS]; /* the costliest, falling */
    size_t site_count;
    cb_site_figures sites[LS_MOST_LISTED_SITES + 1];
} cb_figures;

typedef struct {
    cb_figures figures;
    int64_t median;
    ls_site_list list;
} cb_table;

/* Collective over the job. The record is NULL on a rank that is no member. */
void cb_table_reduce(const cb_report_job *job, const cb_record *own, cb_table *table,
                     cb_table *scratch);

#endif
