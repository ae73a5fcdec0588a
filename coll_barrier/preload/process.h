/* This process among the job's, and its MPI's progress engine. */
#ifndef CB_PROCESS_H
#define CB_PROCESS_H

#include <mpi.h>

#include <stdbool.h>

/* Between MPI_Init and MPI_Finalize. */
extern bool cb_has_world;

/* Takes over the group of all the job's ranks, and keeps it until it is closed. */
void cb_process_open(MPI_Group job);
void cb_process_close(void);

/* A rank of the group as one of the job's, or MPI_UNDEFINED. */
int cb_job_rank_of(MPI_Group group, int rank);

/* If not, the others may run without the layer. */
bool cb_is_within_job(MPI_Comm comm);

#endif
