#include "coll_barrier/component/module.h"

#include "coll_barrier/common/parameters.h"
#include "coll_barrier/component/info.h"
#include "coll_barrier/component/operations.h"
#include "coll_barrier/component/outranked.h"

static void construct(cb_module *module)
{
    size_t first = offsetof(cb_module, info_stamp);
    memset((char *)module + first, 0, offsetof(cb_module, comm.barrier) - first);
}

static void destruct(cb_module *module)
{
    cb_outranked_forget(module->transport.comm);
    cb_comm_close(&module->comm);
}

static OBJ_CLASS_INSTANCE(cb_module, mca_coll_base_module_t, construct, destruct);

/* The communicator cannot communicate yet, and this may run inside the progress engine. */
static int enable(mca_coll_base_module_t *base, ompi_communicator_t *comm)
{
    cb_module *module = (cb_module *)base;
    module->transport = cb_transport_fixed(comm);
    cb_barrier_open(&module->comm.barrier, comm, &module->transport.base);
    module->followed_keys = cb_info_expect_long_key(comm);
    cb_options options = cb_parameters.options;
    cb_info_apply(comm->super.s_info, &options);
    if (options.values.timeout > 0)
        cb_outranked_watch(comm);
    return OMPI_SUCCESS;
}

static int barrier(ompi_communicator_t *comm, mca_coll_base_module_t *base)
{
    cb_module *module = (cb_module *)base;
    if (module->info_stamp != cb_info_stamp(comm))
        module->comm.keys_changed = true;
    return cb_blocking_barrier(&module->comm);
}

mca_coll_base_module_t *cb_module_new(void)
{
    cb_module *module = OBJ_NEW(cb_module);
    if (!module)
        return NULL;
    module->super.coll_module_enable = enable;
    module->super.coll_barrier = barrier;
    module->super.coll_ibarrier = cb_ibarrier;
    module->super.coll_barrier_init = cb_barrier_init;
    return &module->super;
}

cb_options cb_front_options_of(cb_comm *state)
{
    cb_module *module = cb_module_of(state);
    ompi_communicator_t *comm = module->transport.comm;
    cb_options options = cb_parameters.options;
    if (comm == &ompi_mpi_comm_world.comm)
        options.values.warmup = 0;
    unsigned keys = cb_info_apply(comm->super.s_info, &options);
    cb_info_follow(comm, keys & ~module->followed_keys);
    module->followed_keys |= keys;
    module->info_stamp = cb_info_stamp(comm);
    state->keys_changed = false;
    if (options.values.timeout > 0)
        cb_timeout_prepare(state);
    return options;
}
