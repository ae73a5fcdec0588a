/* What the parts of the report's reduction share. None of them calls MPI. */
#ifndef CB_REPORT_JOB_H
#define CB_REPORT_JOB_H

#include "coll_barrier/common/records.h"
#include "diagnosis/report/site_list.h"

#include <stdio.h>

enum { CB_HOST_SIZE = 64 };

/* The job as one rank has it. */
typedef struct {
    ls_rank_tree tree;
    int rank, ranks;
    const char *host;
    cb_record *records;
    size_t record_count;
    /* The rest counts only on rank 0, which tells the others what they need. */
    int64_t run_time;
    bool as_csv;
    const char *outranked_by; /* the component that served MPI_Barrier instead, or "" */
    FILE *output;
} cb_report_job;

/* Tells communicators apart. The last two matter where several jobs gave out the same serial. */
typedef struct {
    int32_t world_rank, serial, size, kept_waits;
} cb_comm_key;

/* One communicator, over its ranks in this job. */
typedef struct {
    cb_comm_key key;
    int64_t number; /* unique in the report */
    int32_t members;
    int32_t lowest_rank; /* which gives the name, the plan and the episodes */
    int64_t episodes;
    double waited;
    double outside; /* bounds each rank's imbalance, which takes another rank outside the barrier */
    char name[MPI_MAX_OBJECT_NAME];
    char plan[CB_PLAN_SIZE];
} cb_comm_summary;

static inline bool cb_is_the_rest(const cb_comm_summary *comm)
{
    return comm->key.serial == CB_SERIAL_OF_THE_REST;
}

static inline ls_cost_bounds cb_cost_bounds(const cb_report_job *job, const cb_record *record)
{
    /* Where ranks share cores, the scheduler alone makes them unequal. A sum of communicators is
     * mostly first barriers, which show how unevenly MPI creates them. */
    bool summed = record->identity.serial == CB_SERIAL_OF_THE_REST;
    double share = (double)job->run_time * (summed ? 0.3 : record->oversubscribed ? 0.15 : 0.05);
    double noise = (double)record->without_cpu / 2;
    /* A rank that gets no CPU to leave one barrier is late for the next, through no work of its
     * own. So only its time outside can count. */
    return (ls_cost_bounds){share > noise ? share : noise,
                            (double)(job->run_time - record->waited)};
}

static inline double cb_seconds(double nanoseconds)
{
    return nanoseconds / 1e9;
}

#endif
