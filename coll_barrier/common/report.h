/* The report at the end of the job. */
#ifndef CB_REPORT_H
#define CB_REPORT_H

#include "coll_barrier/common/records.h"

#include <stdio.h>

/* During MPI_Init: checks the path, to which a spawned job appends its id. */
void cb_report_arrange(unsigned spawned_job);

/* Collective, when MPI_Finalize begins. */
void cb_report_finish(const char *outranked_by);

/* When the component closes. */
void cb_report_close(void);

enum { CB_HOST_SIZE = 64 };

typedef struct {
    cb_record **entries; /* of all ranks, in any order */
    size_t entry_count;
    char (*hosts)[CB_HOST_SIZE]; /* by world rank */
    int ranks;
    int64_t run_time;
    const char *outranked_by; /* the component that served MPI_Barrier instead, or "" */
} cb_job_records;

/* report_text.c. Reorders the entries. Returns false when out of memory. */
bool cb_report_write(FILE *file, bool as_csv, cb_job_records *job);

#endif
