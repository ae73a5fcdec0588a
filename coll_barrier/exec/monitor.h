/* A timeout or a report needs Lockstep inside the program's MPI, and a program can keep it out in
 * ways that lockstep-exec cannot foresee. So a small process stays beside rank 0 until Lockstep
 * gives a sign of life from MPI_Init. If the program ends first, or the timeout passes, it warns.
 */
#ifndef CB_MONITOR_H
#define CB_MONITOR_H

#include <stdbool.h>

/* Starts that process if this is rank 0 of a job that asks for a timeout or a report. */
void cb_start_monitor(bool by_component);

#endif
