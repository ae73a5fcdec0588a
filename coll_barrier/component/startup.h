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

#endif
