/* MPI_T's control variables, through which Open MPI's parameters can change within a job. */
#ifndef BENCH_CONTROL_VARIABLES_H
#define BENCH_CONTROL_VARIABLES_H

#include <stdbool.h>

/* All between MPI_T_init_thread and MPI_T_finalize. */
bool has_variable(const char *name);

/* Exchanges an int's value with the caller's. False if there is none, or it cannot be set. */
bool swap_variable(const char *name, int *value);

#endif
