/* What users ask for, through parameters, info keys or the library's options. */
#ifndef LS_OPTIONS_H
#define LS_OPTIONS_H

#include "hybrid/setup/tuning.h"
#include "schedule/algorithms.h"

/* All ints, so that one table can parse them. */
typedef struct {
    int algorithm; /* this and the other two index ls_algorithms, or are LS_ALGORITHM_AUTO */
    int shm;
    int shm_algorithm;
    int radix;
    int wait;    /* an ls_wait_mode */
    int timeout; /* milliseconds */
    int timeout_action;
    int warmup; /* accepted, and has no effect */
    int thread_algorithm;
    const ls_tuning *tuning; /* may be NULL */
} ls_options;

#define LS_DEFAULT_OPTIONS                                                                         \
    ((ls_options){.algorithm = LS_ALGORITHM_AUTO,                                                  \
                  .shm = true,                                                                     \
                  .shm_algorithm = LS_ALGORITHM_AUTO,                                              \
                  .thread_algorithm = LS_ALGORITHM_AUTO})

#endif
