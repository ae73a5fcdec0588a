/* This process among the job's, and its MPI's progress engine. */
#ifndef CB_PROCESS_H
#define CB_PROCESS_H

#include <mpi.h>

#include <stdbool.h>

/* This is true between MPI_Init and MPI_Finalize. */
extern bool cb_has_world;

/* Takes over the group of all the job's ranks, and keeps it until it is closed. */
void cb_process_open(MPI_Group job);
void cb_process_close(void);

/* Makes cb_front_progress work, from now until the process is closed. MPICH can only do this once
 * the process has a communicator with other ranks. */
void cb_progress_open(void);

/* Ranks of another job may run without the layer, so their communicators go to stock. */
bool cb_is_within_job(MPI_Comm comm);

#endif
