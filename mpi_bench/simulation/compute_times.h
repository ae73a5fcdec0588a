/* Measures, on the real CPU, how long each rank of a kernel computes between its calls. */
#ifndef SIMULATION_COMPUTE_TIMES_H
#define SIMULATION_COMPUTE_TIMES_H

#include "mpi_bench/kernels/kernel.h"

/* A part is the work up to a checkpoint or the end of a step. All ranks have equally many. */
typedef struct {
    int steps;
    int parts;
    double *seconds; /* [rank][part] */
} compute_times;

/* Overwrites the data. */
compute_times measure_compute_times(const kernel *application, double *data, int ranks);

#endif
