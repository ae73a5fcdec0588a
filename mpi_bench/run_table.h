#ifndef BENCH_RUN_TABLE_H
#define BENCH_RUN_TABLE_H

#include "mpi_bench/table.h"

/* Measures the table, prints it and frees its rows. */
void table_run(table *rows);

#endif
