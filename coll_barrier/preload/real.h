/* The MPI's own functions. If the layer called them by name, it would reach the shim again. */
#ifndef CB_REAL_H
#define CB_REAL_H

#include "coll_barrier/preload/calls.h"
#include "hybrid/library/mpi_transport.h"

extern const cb_function *cb_real_functions;

#define CB_REAL(name) ((__typeof__(PMPI_##name) *)cb_real_functions[CB_CALL_##name])

/* Puts a function in the table of the layer's own, and checks its type. */
#define CB_TAKE_OVER(table, name, function)                                                        \
    ((table)[CB_CALL_##name] = (cb_function)(__typeof__(PMPI_##name) *){function})

/* A transport whose sends are not counted as the program's. */
ls_mpi_transport cb_transport_on(MPI_Comm comm);

#endif
