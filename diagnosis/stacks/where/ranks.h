/* Finds the caller's MPI ranks on this host, from what their launchers put in their environment. */
#ifndef LS_WHERE_RANKS_H
#define LS_WHERE_RANKS_H

#include "diagnosis/stacks/where/processes.h"

/* The characters of a job's id, none of which means anything to a shell. */
#define JOB_ID_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-+@"

typedef struct {
    const process *process;
    /* The job's id is the same on all hosts. Within a Slurm job, it starts with that job's number
     * and a dot. */
    char *job;
    int number, size; /* in MPI_COMM_WORLD; the size is 0 if it is unknown */
    /* Words that name the job's launcher, each followed by a space: "HOST-PID", and "port-NUMBER"
     * for the TCP port on which it listens to its daemons. */
    char *launcher_tags;
    char *host;
} local_rank;

/* Sorted by job and number. The list lasts until the program ends. */
const local_rank *local_ranks(size_t *count);

#endif
