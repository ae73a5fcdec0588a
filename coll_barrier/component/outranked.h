/* Tells the user when another component serves MPI_Barrier, so that our timeout or report cannot
 * work. Open MPI never calls an outranked module, so someone has to look. */
#ifndef CB_OUTRANKED_H
#define CB_OUTRANKED_H

#include "coll_barrier/component/ompi.h"

/* Call once the communicator's selection is complete. Speaks at most once. */
void cb_outranked_check(ompi_communicator_t *comm);

/* The same for a selection that is still under way: looks from the progress engine, until the
 * communicator is forgotten. Only one is watched at a time. Before 6.0, Open MPI installs our
 * module after it is enabled, so the module that it will replace, if given, is no rival. */
void cb_outranked_watch(ompi_communicator_t *comm, const mca_coll_base_module_t *replaced);
void cb_outranked_forget(ompi_communicator_t *comm);

/* The component that was last found ahead of us, or "". */
extern char cb_outranked_by[32];

#endif
