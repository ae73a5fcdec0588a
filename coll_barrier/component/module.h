/* The component's state for one communicator. */
#ifndef CB_MODULE_H
#define CB_MODULE_H

#include "coll_barrier/common/comm.h"
#include "coll_barrier/component/pml_transport.h"

typedef struct {
    mca_coll_base_module_t super;
    uint64_t info_stamp;
    unsigned followed_keys;
    ompi_communicator_t *timeout_comm;
    cb_transport transport;
    cb_comm comm;
} cb_module;

static inline cb_module *cb_module_of(cb_comm *comm)
{
    return (cb_module *)((char *)comm - offsetof(cb_module, comm));
}

#endif
