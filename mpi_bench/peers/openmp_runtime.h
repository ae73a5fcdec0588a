/* Which library implements OpenMP. LLVM's libomp also runs code that GCC compiled for libgomp. */
#ifndef BENCH_OPENMP_RUNTIME_H
#define BENCH_OPENMP_RUNTIME_H

/* The library's file name, without its folder. */
const char *openmp_runtime(void);

/* Starts this program again with the library preloaded, unless it is the runtime already. Call it
 * before MPI_Init. Returns NULL if the library is in use, and otherwise why it cannot be. */
const char *switch_openmp_runtime(const char *library, char **argv);

#endif
