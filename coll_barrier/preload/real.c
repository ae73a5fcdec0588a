#include "coll_barrier/preload/real.h"

const cb_function *cb_real_functions;

ls_mpi_transport cb_transport_on(MPI_Comm comm)
{
    ls_mpi_transport transport = ls_mpi_transport_on(comm);
    transport.isend = CB_REAL(Isend);
    return transport;
}
