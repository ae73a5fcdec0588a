/* The simulated machine, as the library meets it. All ranks live in one process, take turns, and
 * share every global variable. Times are simulated seconds. */
#ifndef SIMULATION_MACHINE_H
#define SIMULATION_MACHINE_H

#include <stdbool.h>

/* How long one probe of MPI takes, and so how often a waiting rank looks at shared memory. */
extern double machine_poll_time;

/* Lets the calling rank's time pass. */
void machine_sleep_until(double time);

/* For every rank, after it has created a barrier. While this is expected, a signal sent as a
 * message within a host ends the simulation: the library has fallen back to messages. */
void machine_expect_shared_memory(bool expected);

/* Ends the simulation. */
__attribute__((noreturn)) void machine_fail(const char *cause);

/* Ends it unless a call to the library succeeded. */
void machine_require(int lockstep_error);

#endif
