/* The component's state for one communicator. */
#ifndef CB_MODULE_H
#define CB_MODULE_H

#include "coll_barrier/common/comm.h"
#include "coll_barrier/component/pml_transport.h"
#include "coll_barrier/component/pvars.h"
#include "coll_barrier/component/request_queue.h"

typedef struct cb_handle {
    mca_coll_base_module_t super;
    uint64_t info_stamp; /* as it was when the keys were last read */
    cb_comm comm;
    cb_transport transport;
    cb_call_queue queue;
    cb_counted counted;
    unsigned followed_keys;
    bool uses_job_node;
    uint64_t persistent_requests; /* the number made so far */
    /* The barrier that ours replaced, for a tuning rule that hands this size to stock. */
    mca_coll_base_module_barrier_fn_t stock_barrier;
    mca_coll_base_module_t *stock_module;
} cb_module;

#endif
