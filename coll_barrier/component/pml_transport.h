/* The message interface on Open MPI's point-to-point layer. */
#ifndef CB_PML_TRANSPORT_H
#define CB_PML_TRANSPORT_H

#include "coll_barrier/component/ompi.h"
#include "hybrid/levels/transport.h"

typedef struct {
    ls_transport base;
    ompi_communicator_t *comm;
    int tags[LS_CHANNEL_COUNT];
} cb_transport;

/* On the tags that belong to MPI_Barrier and MPI_Ibarrier. */
cb_transport cb_transport_fixed(ompi_communicator_t *comm);

/* On tags of its own. Collective in the sense that all ranks must call it in the same order. */
cb_transport cb_transport_private(ompi_communicator_t *comm);

#endif
