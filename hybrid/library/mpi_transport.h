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

/* One turn of MPI's progress engine. */
void ls_mpi_transport_progress(const ls_mpi_transport *transport);

/* Withdraws a receive that may be pending. */
ls_outcome ls_mpi_transport_cancel(ls_mpi_transport *transport, ls_request *request);

/* Collective. Discards what is still in flight, so that no message outlives the communicator.
 * Every receive must be complete or withdrawn. */
ls_outcome ls_mpi_transport_drain(ls_mpi_transport *transport);

#endif
