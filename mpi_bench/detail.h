#ifndef BENCH_DETAIL_H
#define BENCH_DETAIL_H

#include "mpi_bench/table.h"

/* After the latencies, which it needs for its budget. */
void measure_detail(table *rows);

#endif
