/* The MPI's settings that turn Lockstep off or bear on it, as seen from outside the MPI. */
#ifndef CB_SWITCHES_H
#define CB_SWITCHES_H

#include <stdbool.h>

typedef enum { CB_NOT_OFF, CB_COLL_LIST, CB_PRIORITY, CB_FAULT_TOLERANCE } cb_off_reason;

/* Asks the running MPI, since a build for the standard ABI may run under any. */
bool cb_is_under_open_mpi(void);

/* Whether MPI_Finalize is known to wait for all ranks in the launcher. */
bool cb_finalize_has_fence(void);

/* Whether Open MPI has been told that cores are short. */
bool cb_mpi_yields_when_idle(void);

/* Which setting, if any, turns Lockstep off. Call it after the parameters have been read. */
cb_off_reason cb_why_off(bool under_open_mpi);

/* Whether a comma-separated list of components has ours. */
bool cb_list_names_us(const char *list);

#endif
