/* Fills in a table's figures. */
#ifndef BENCH_MEASURE_H
#define BENCH_MEASURE_H

#include "mpi_bench/table.h"

void measure_latency(table *rows);

#endif
