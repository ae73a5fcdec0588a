#include "coll_barrier/common/abort.h"

#include "shm_layer/clock.h"

#include <stdlib.h>

/* A launcher may drop the output that it has not forwarded when the abort reaches it. */
#define TIME_TO_FORWARD_OUTPUT (200 * LS_MILLISECOND)

void cb_abort(MPI_Comm comm)
{
    ls_sleep_for(TIME_TO_FORWARD_OUTPUT);
    PMPI_Abort(comm, EXIT_FAILURE);
}
