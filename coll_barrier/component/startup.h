/* Checks that turn a hang or an obscure failure into one clear message at start-up. */
#ifndef CB_STARTUP_H
#define CB_STARTUP_H

#include "coll_barrier/component/ompi.h"

/* Before the launcher's exchange. */
void cb_startup_publish(void);

/* These stop the job. */
void cb_startup_check_parameters(void);
/* Returns false if the launcher gave no way to check. */
bool cb_startup_check_peers(ompi_communicator_t *world);

/* A spawned or connected job may run without the component. The same on all ranks that have it. */
bool cb_all_jobs_take_part(ompi_communicator_t *comm);

#endif
