/* The message interface on Open MPI's point-to-point layer. */
#ifndef CB_PML_TRANSPORT_H
#define CB_PML_TRANSPORT_H

#include "coll_barrier/ompi.h"
#include "hybrid/transport.h"

enum { CB_LANE_BLOCKING, CB_LANE_NONBLOCKING, CB_LANE_COUNT };

/* The library's third lane is free here. It carries roll calls. */
enum { CB_CHANNEL_NOTES = CB_LANE_COUNT };

typedef struct {
    ls_transport base;
    ompi_communicator_t *comm;
    int tags[LS_CHANNEL_COUNT];
    int error; /* Open MPI's code for the latest failure */
} cb_transport;

/* On the tags that belong to MPI_Barrier and MPI_Ibarrier. */
cb_transport cb_transport_fixed(ompi_communicator_t *comm);

/* On tags of its own. Collective in the sense that all ranks must call it in the same order. */
cb_transport cb_transport_private(ompi_communicator_t *comm);

#endif
