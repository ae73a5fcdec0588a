#ifndef LS_RUN_QUEUE_H
#define LS_RUN_QUEUE_H

#include <stdint.h>

/* Nanoseconds for which the main thread has been ready to run without a CPU. 0 if unknown. */
int64_t ls_run_queue_time(void);

#endif
