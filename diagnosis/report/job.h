/* What the parts of the report's reduction share. */
#ifndef LS_REPORT_JOB_H
#define LS_REPORT_JOB_H

#include "diagnosis/report/front.h"
#include "diagnosis/report/records.h"
#include "diagnosis/report/site_list.h"

#include <stdio.h>
#include <stdlib.h>

enum { LS_HOST_SIZE = 64 };

/* What rank 0 knows of the run, and tells the other ranks. */
typedef struct {
    int64_t time;
    bool as_csv;
    char program[256];
    char started[32]; /* as in ISO 8601 */
    char job[96];
} ls_run;

/* The job as one rank has it. */
typedef struct {
    const ls_report_front *front;
    ls_rank_tree tree;
    const char *host;
    ls_record *records;
    size_t record_count;
    ls_run run;
    const char *outranked_by; /* the component that served MPI_Barrier instead, or "" */
    FILE *output;             /* only on rank 0 */
} ls_report_job;

static inline void *ls_report_allocate(const ls_report_job *job, size_t bytes)
{
    void *memory = malloc(bytes);
    if (!memory)
        job->front->stop_for_lack_of_memory();
    return memory;
}

/* Tells communicators apart. The last two matter where several jobs gave out the same serial. */
typedef struct {
    int32_t world_rank, serial, size, kept_waits;
} ls_comm_key;

/* One communicator, over its ranks in this job. */
typedef struct {
    ls_comm_key key;
    int64_t number; /* unique in the report */
    int32_t members;
    int32_t lowest_rank; /* which gives the name, the plan and the episodes */
    int64_t episodes;
    double waited;
    double outside; /* the ranks' time outside the barrier, which bounds each one's imbalance */
    char name[LS_NAME_SIZE];
    char plan[LS_PLAN_SIZE];
} ls_comm_summary;

static inline bool ls_is_the_rest(const ls_comm_summary *comm)
{
    return comm->key.serial == LS_SERIAL_OF_THE_REST;
}

static inline ls_cost_bounds ls_cost_bounds_of(const ls_report_job *job, const ls_record *record)
{
    /* Where ranks share cores, the scheduler alone makes them unequal. A sum of communicators is
     * mostly first barriers, which show how unevenly MPI creates them. */
    bool summed = record->identity.serial == LS_SERIAL_OF_THE_REST;
    double share = (double)job->run.time * (summed ? 0.3 : record->oversubscribed ? 0.15 : 0.05);
    double noise = (double)record->without_cpu / 2;
    /* A rank that gets no CPU to leave one barrier is late for the next, through no work of its
     * own. So only its time outside can count. */
    return (ls_cost_bounds){share > noise ? share : noise,
                            (double)(job->run.time - record->waited)};
}

static inline double ls_seconds(double nanoseconds)
{
    return nanoseconds / 1e9;
}

#endif
