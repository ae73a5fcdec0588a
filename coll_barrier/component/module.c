#include "coll_barrier/component/module.h"

#include "coll_barrier/common/blocking.h"
#include "coll_barrier/component/groups.h"
#include "coll_barrier/component/info.h"
#include "coll_barrier/component/modex.h"
#include "coll_barrier/component/operations.h"
#include "coll_barrier/parameters/parameters.h"
#include "hybrid/setup/text.h"

static void construct(cb_module *module)
{
    size_t first = offsetof(cb_module, info_stamp);
    memset((char *)module + first, 0, sizeof *module - first);
}

static void destruct(cb_module *module)
{
    cb_pvars_forget(&module->counted);
    cb_barrier_close(&module->comm.barrier);
    if (module->stock_module)
        OBJ_RELEASE(module->stock_module);
}

static OBJ_CLASS_INSTANCE(cb_module, mca_coll_base_module_t, construct, destruct);

static int barrier(ompi_communicator_t *comm, mca_coll_base_module_t *base)
{
    cb_module *module = (cb_module *)base;
    if (module->info_stamp != cb_info_stamp(comm)) {
        cb_comm_note_keys(&module->comm);
        cb_pvars_count(&module->counted, &module->comm.barrier.observed);
    }
    return cb_blocking_barrier(&module->comm);
}

/* This may run inside the progress engine. */
static int enable(mca_coll_base_module_t *base, ompi_communicator_t *comm)
{
    cb_module *module = (cb_module *)base;
    module->transport = cb_transport_fixed(comm);
    cb_skip_graph_tags(comm);
    module->uses_job_node = cb_job_node_serves(comm);
    module->followed_keys = cb_info_follow_from_the_start(comm);
    cb_barrier_open(&module->comm.barrier, module, &module->transport.base, NULL);
    cb_call_queue_open(&module->queue, &module->comm.barrier, &module->comm.outstanding);
    module->stock_barrier = comm->c_coll->coll_barrier;
    module->stock_module = comm->c_coll->coll_barrier_module;
    if (module->stock_module)
        OBJ_RETAIN(module->stock_module);
    CB_OMPI_INSTALL(comm, base);

    cb_options options = cb_parameters.options;
    cb_info_apply(comm->super.s_info, &options);
    if (options.values.timeout)
        cb_info_expect_timeout(comm);
    return OMPI_SUCCESS;
}

/* Open MPI 6 keeps no reference for what a module installs, and wants it taken out again. */
static int disable(mca_coll_base_module_t *base, ompi_communicator_t *comm)
{
    CB_OMPI_UNINSTALL(comm, base);
    return OMPI_SUCCESS;
}

mca_coll_base_module_t *cb_module_new(void)
{
    cb_module *module = OBJ_NEW(cb_module);
    if (!module)
        return NULL;
    module->super.coll_module_enable = enable;
    module->super.coll_module_disable = disable;
    module->super.coll_barrier = barrier;
    module->super.coll_ibarrier = cb_ibarrier;
    module->super.coll_barrier_init = cb_barrier_init;
    return &module->super;
}

MPI_Comm cb_front_comm(const cb_handle *handle)
{
    return handle->transport.comm;
}

const char *cb_front_name_of(const cb_handle *handle)
{
    const char *name = handle->transport.comm->c_name;
    return name ? name : "";
}

cb_options cb_front_options_of(cb_handle *handle)
{
    ompi_communicator_t *comm = handle->transport.comm;
    cb_options options = cb_parameters.options;
    unsigned keys = cb_info_apply(comm->super.s_info, &options);
    cb_info_follow(comm, keys & ~handle->followed_keys);
    handle->followed_keys |= keys;
    handle->info_stamp = cb_info_stamp(comm);
    cb_pvars_count(&handle->counted, &handle->comm.barrier.observed);
    return options;
}

ls_group *cb_front_group_of(cb_handle *handle)
{
    return cb_groups_find(handle->transport.comm, handle->uses_job_node);
}

/* The results of one split share a context id, but not their ranks. */
uint64_t cb_front_id_of(const cb_handle *handle)
{
    const ompi_communicator_t *comm = handle->transport.comm;
    return ls_hash(LS_HASH_START, &comm->c_contextid, sizeof comm->c_contextid);
}

uint64_t cb_front_process_of(const cb_handle *handle, int member)
{
    return cb_process_number(
        ompi_group_get_proc_name(handle->transport.comm->c_local_group, member));
}

/* Our own key must not look like a change of the program's. */
void cb_front_show_plan(cb_handle *handle, const char *plan)
{
    ompi_communicator_t *comm = handle->transport.comm;
    bool up_to_date = handle->info_stamp == cb_info_stamp(comm);
    cb_info_show(comm, CB_PREFIX "plan", plan);
    if (up_to_date)
        handle->info_stamp = cb_info_stamp(comm);
}

int cb_front_stock_barrier(cb_handle *handle)
{
    return handle->stock_barrier(handle->transport.comm, handle->stock_module);
}
