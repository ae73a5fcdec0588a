/* Condenses a thread's stack into its place: the MPI call, and the program's frames around it. */
#ifndef LS_DESCRIBE_H
#define LS_DESCRIBE_H

#include "diagnosis/stacks/program/process.h"

/* Writes the line of thread_place.h, or nothing for an idle service thread. */
void ls_describe_thread(FILE *out, ls_process *process, const ls_snapshot *snapshot);

#endif
