/* Checks that turn a hang or an obscure failure into one clear message at start-up. */
#ifndef CB_STARTUP_H
#define CB_STARTUP_H

#include "coll_barrier/component/ompi.h"

/* Reads the parameters, and publishes our record before the launcher's exchange. */
void cb_startup_publish(void);

/* These two stop the job if they find a fault. */
void cb_startup_check_parameters(void);
/* Returns false if the launcher gave no way to check. */
bool cb_startup_check_peers(ompi_communicator_t *world);

/* A spawned or connected job may run without the component. All ranks that have it get the same
 * answer. */
bool cb_all_jobs_take_part(ompi_communicator_t *comm);

/* Another component may serve MPI_Barrier, so that our timeout or report cannot work. Open MPI
 * never calls an outranked module, so this looks at whom MPI_COMM_WORLD has chosen, once it has. */
void cb_outranked_check(ompi_communicator_t *world);

/* Says who outranks us, if anyone does, on the communicator's first rank and only once. */
void cb_outranked_say(ompi_communicator_t *comm);

/* The component that was found ahead of us, or "". */
extern char cb_outranked_by[32];

#endif
