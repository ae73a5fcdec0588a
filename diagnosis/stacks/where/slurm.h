/* Asks Slurm about the caller's jobs, and starts a command inside one. */
#ifndef LS_WHERE_SLURM_H
#define LS_WHERE_SLURM_H

#include "diagnosis/stacks/where/hosts.h"

#include <sys/types.h>

/* Takes an id as squeue does, such as "123" or the array task "120_3". If that is a running job of
 * the caller's, adds its nodes and returns its plain number. Otherwise returns 0 and sets
 * `failure` to a new string. */
long slurm_find_job(const char *id, int seconds, host_list *nodes, char **failure);

/* The "JOB.STEP" that an srun on this host has started, as a new string. NULL if there is none. */
char *slurm_step_of_srun(pid_t pid, int seconds);

/* Replaces this process with a step that runs a shell command on one node, beside the job's ranks.
 */
void slurm_execute(long job, const char *node, const char *command);

#endif
