/* Tells the user when another component serves MPI_Barrier, so that our timeout or report cannot
 * work. Open MPI never calls an outranked module, so we look at whom MPI_COMM_WORLD has chosen. */
#ifndef CB_OUTRANKED_H
#define CB_OUTRANKED_H

#include "coll_barrier/component/ompi.h"

/* Call this once the selection for MPI_COMM_WORLD is complete. */
void cb_outranked_check(ompi_communicator_t *world);

/* Says who outranks us, if anyone does, on the communicator's first rank and only once. */
void cb_outranked_say(ompi_communicator_t *comm);

/* The component that was found ahead of us, or "". */
extern char cb_outranked_by[32];

#endif
