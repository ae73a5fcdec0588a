/* Tables for people, CSV for programs. Only rank 0 calls these. */
#ifndef BENCH_OUTPUT_H
#define BENCH_OUTPUT_H

#include "mpi_bench/table.h"

void print_table(const table *rows);
void print_heading(const char *title, int threads);
void print_csv_text(const char *text, char end);

#endif
