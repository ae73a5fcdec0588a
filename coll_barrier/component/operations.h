/* These are the functions that Open MPI's calls lead to. They are in mca_parameters.c, module.c and
 * request.c. */
#ifndef CB_OPERATIONS_H
#define CB_OPERATIONS_H

#include "coll_barrier/component/ompi.h"
#include "coll_barrier/parameters/parameters.h"

void cb_parameters_register(const mca_base_component_t *component);
cb_mca_source cb_registered_value;
extern int cb_registered_priority; /* which MPI_T may change for later communicators */
mca_coll_base_module_t *cb_module_new(void);
int cb_ibarrier(ompi_communicator_t *comm, ompi_request_t **result, mca_coll_base_module_t *base);
int cb_barrier_init(ompi_communicator_t *comm, struct ompi_info_t *info, ompi_request_t **result,
                    mca_coll_base_module_t *base);

#endif
