#include "coll_barrier/component/module.h"

#include "coll_barrier/common/blocking.h"
#include "coll_barrier/component/groups.h"
#include "coll_barrier/component/info.h"
#include "coll_barrier/component/operations.h"
#include "coll_barrier/component/outranked.h"
#include "coll_barrier/parameters/parameters.h"
#include "hybrid/setup/text.h"
#include "shm_layer/clock.h"

#include <sched.h>

#define TIME_TO_MEET LS_SECOND

static void construct(cb_module *module)
{
    size_t first = offsetof(cb_module, info_stamp);
    memset((char *)module + first, 0, sizeof *module - first);
}

static void destruct(cb_module *module)
{
    cb_outranked_forget(module->transport.comm);
    cb_comm_close(&module->comm);
    if (module->stock_module)
        OBJ_RELEASE(module->stock_module);
}

static OBJ_CLASS_INSTANCE(cb_module, mca_coll_base_module_t, construct, destruct);

static int barrier(ompi_communicator_t *comm, mca_coll_base_module_t *base)
{
    cb_module *module = (cb_module *)base;
    if (module->info_stamp != cb_info_stamp(comm))
        module->comm.keys_changed = true;
    return cb_blocking_barrier(&module->comm);
}

/* A rank that is absent from the first barrier can only be named if the ranks have met before. All
 * have just made the communicator together, but after MPI_Comm_idup one may be elsewhere by now. */
static void expect_timeout(cb_module *module)
{
    cb_outranked_watch(module->transport.comm, module->stock_module);
    cb_comm_expect_timeout(&module->comm);
    cb_barrier *own = &module->comm.barrier;
    for (int64_t deadline = ls_now() + TIME_TO_MEET;
         own->setup && ls_now() < deadline && cb_barrier_find_group(own) > LS_DONE; sched_yield())
        cb_front_progress(NULL);
}

/* This may run inside the progress engine. */
static int enable(mca_coll_base_module_t *base, ompi_communicator_t *comm)
{
    cb_module *module = (cb_module *)base;
    module->transport = cb_transport_fixed(comm);
    module->in_job = cb_groups_job_placement() && !OMPI_COMM_IS_DYNAMIC(comm);
    module->followed_keys =
        cb_info_follow_from_the_start(comm, comm == MPI_COMM_WORLD || *cb_outranked_by);
    cb_barrier_open(&module->comm.barrier, module, &module->transport.base);
    cb_call_queue_open(&module->queue, &module->comm.barrier, &module->comm.outstanding);
    module->stock_barrier = comm->c_coll->coll_barrier;
    module->stock_module = comm->c_coll->coll_barrier_module;
    if (module->stock_module)
        OBJ_RETAIN(module->stock_module);
    CB_OMPI_INSTALL(comm, base);

    cb_options options = cb_parameters.options;
    cb_info_apply(comm->super.s_info, &options);
    if (options.values.timeout)
        expect_timeout(module);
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
    return options;
}

/* Siblings share a context id, but not their ranks. */
bool cb_front_group_of(cb_handle *handle, ls_group **group, uint64_t *id)
{
    ompi_communicator_t *comm = handle->transport.comm;
    *id = ls_hash(LS_HASH_START, &comm->c_contextid, sizeof comm->c_contextid);
    *group = handle->in_job ? cb_groups_find(comm->c_local_group) : NULL;
    return *group || !handle->in_job;
}

int cb_front_placement_rank(const void *context, int member)
{
    const cb_module *module = context;
    return cb_world_rank_of(module->transport.comm->c_local_group, member);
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
