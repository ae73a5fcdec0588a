/* Works out which job the user means, and on which hosts to look for it. No rank is read here. */
#ifndef LS_WHERE_JOBS_H
#define LS_WHERE_JOBS_H

#include "diagnosis/stacks/where/survey.h"

typedef struct {
    char *id, *launcher_tags; /* as in ranks.h */
    char *program;
    int ranks_found, size;
    int launcher_pid; /* on this host, or 0 */
} mpi_job;

typedef struct {
    mpi_job *jobs;
    size_t count;
    char *hint; /* what else is known about why there is none, or NULL */
} job_list;

/* Lists the jobs that `wanted` stands for, or all jobs if it is NULL. If no hosts are given and
 * `wanted` leads to a Slurm job, that job's nodes become the hosts. */
job_list find_jobs(survey *hosts, const char *wanted);

#endif
