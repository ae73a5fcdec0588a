/* A clock that stands still while the process is stopped, so that suspending a job does not make
 * its barriers overdue. It takes a long gap between two readings for a stop, so someone must keep
 * reading it while it matters. */
#ifndef LS_RUNNING_TIME_H
#define LS_RUNNING_TIME_H

#include "shm_layer/clock.h"

/* Nanoseconds, above 0. */
int64_t ls_running_time(void);

#endif
