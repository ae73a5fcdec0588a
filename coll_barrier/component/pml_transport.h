/* The message interface on Open MPI's point-to-point layer. */
#ifndef CB_PML_TRANSPORT_H
#define CB_PML_TRANSPORT_H

#include "coll_barrier/component/ompi.h"
#include "hybrid/levels/transport.h"

/* The PML's own functions, from before the send hooks were put in. */
extern mca_pml_base_module_t cb_pml;

typedef struct {
    ls_transport base;
    ompi_communicator_t *comm;
    int tags[LS_CHANNEL_COUNT];
} cb_transport;

/* This transport uses the tags that belong to MPI_Barrier and MPI_Ibarrier. */
cb_transport cb_transport_fixed(ompi_communicator_t *comm);

/* This one draws tags of its own, so all ranks must call it in the same order. */
cb_transport cb_transport_private(ompi_communicator_t *comm);

/* MPI_Dist_graph_create receives from any source on tags -50 and -51, which nonblocking collectives
 * also draw, and then steals their messages. We draw tags at another pace than stock, so a program
 * that was lucky there might not be with us. This moves a new communicator's counter past both. */
void cb_skip_graph_tags(ompi_communicator_t *comm);

#endif
