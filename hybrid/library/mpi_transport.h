/* The message interface on standard MPI, over a communicator that nothing else uses. */
#ifndef LS_MPI_TRANSPORT_H
#define LS_MPI_TRANSPORT_H

#include "hybrid/levels/transport.h"

#include <mpi.h>

typedef struct {
    ls_transport base;
    MPI_Comm comm;
    long long unreceived; /* sent minus received; zero over all ranks when nothing is in flight */
} ls_mpi_transport;

bool ls_mpi_is_running(void);

void ls_mpi_transport_open(ls_mpi_transport *transport, MPI_Comm comm);

/* Takes one message off a channel, or any channel for MPI_ANY_TAG, if there is one. The message
 * gives the buffer and gets the peer, or -1. Either way MPI makes progress. */
ls_outcome ls_mpi_transport_take(ls_mpi_transport *transport, ls_message *message);

/* Withdraws a receive that may be pending. */
ls_outcome ls_mpi_transport_cancel(ls_mpi_transport *transport, ls_request *request);

/* Collective. Discards what is still in flight, so that no message outlives the communicator.
 * Every receive must be complete or withdrawn. */
ls_outcome ls_mpi_transport_drain(ls_mpi_transport *transport);

#endif
