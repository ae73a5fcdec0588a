/* The message interface on standard MPI, for one communicator's ranks within a larger one. */
#ifndef CB_PMPI_TRANSPORT_H
#define CB_PMPI_TRANSPORT_H

#include "hybrid/levels/transport.h"
#include "hybrid/setup/group.h"

#include <mpi.h>

/* Each member's rank in the larger communicator. */
typedef struct {
    int first, stride;
    int *list; /* NULL if the ranks are evenly spaced */
} cb_rank_list;

/* The context is a cb_rank_list. */
ls_rank_map cb_rank_at;

typedef struct {
    ls_transport base;
    MPI_Comm comm;
    const cb_rank_list *ranks; /* NULL for all of them */
    int first_tag;
} cb_transport;

cb_transport cb_transport_on(MPI_Comm comm, const cb_rank_list *ranks, int rank, int size,
                             int first_tag);

#endif
