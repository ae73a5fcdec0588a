/* The job's node, and the groups that come from Open MPI's and the launcher's map of the ranks. */
#ifndef CB_GROUPS_H
#define CB_GROUPS_H

#include "coll_barrier/component/ompi.h"
#include "hybrid/setup/group.h"

/* This comes in MPI_Init. It is collective among the ranks of this node, but only where Open MPI
 * has just waited for them itself. Otherwise the job has no node, and each barrier makes its own.
 */
void cb_groups_begin_job(bool ranks_known_alike);

/* Whether the job's node holds all the communicator's ranks that are on this host. */
bool cb_job_node_serves(const ompi_communicator_t *comm);

/* Returns a reference to the communicator's group, or NULL when out of memory. */
ls_group *cb_groups_find(ompi_communicator_t *comm, bool with_job_node);

void cb_groups_close(void);

#endif
