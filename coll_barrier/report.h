/* The report at the end of the job. */
#ifndef CB_REPORT_H
#define CB_REPORT_H

#include "coll_barrier/ledger.h"

/* During MPI_Init: checks the path, and arranges for MPI_Finalize to write the report. */
void cb_report_arrange(void);

/* When the component closes. */
void cb_report_close(void);

enum { CB_HOST_SIZE = 64 };

typedef struct {
    cb_entry **entries; /* of all ranks, in any order */
    size_t entry_count;
    char (*hosts)[CB_HOST_SIZE]; /* by world rank */
    int ranks;
    int64_t run_time;
} cb_job_accounts;

/* report_text.c. Reorders the entries. Returns false when out of memory. */
bool cb_report_write(FILE *file, bool as_csv, cb_job_accounts *job);

#endif
