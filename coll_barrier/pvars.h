/* MPI_T performance variables: this process's totals over all communicators. */
#ifndef CB_PVARS_H
#define CB_PVARS_H

#include "coll_barrier/ompi.h"

void cb_pvars_register(const mca_base_component_t *component);

#endif
