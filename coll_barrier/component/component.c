/* The entry points that Open MPI finds by name. */
#include "coll_barrier/common/observers.h"
#include "coll_barrier/component/finalize.h"
#include "coll_barrier/component/groups.h"
#include "coll_barrier/component/info.h"
#include "coll_barrier/component/operations.h"
#include "coll_barrier/component/pvars.h"
#include "coll_barrier/component/request_queue.h"
#include "coll_barrier/component/route.h"
#include "coll_barrier/component/send_hooks.h"
#include "coll_barrier/component/startup.h"
#include "coll_barrier/parameters/say.h"

__attribute__((visibility("default"))) extern cb_ompi_component mca_coll_barrier_component;

static bool in_use;

static int register_component(void)
{
    if (!cb_component_takes_the_job())
        return OMPI_ERR_NOT_AVAILABLE;
    cb_parameters_register(&mca_coll_barrier_component.collm_version);
    cb_pvars_register(&mca_coll_barrier_component.collm_version);
    return OMPI_SUCCESS;
}

static int open_component(void)
{
    cb_startup_publish();
    return OMPI_SUCCESS;
}

static int close_component(void)
{
    if (in_use) {
        cb_finalize_close();
        cb_request_queue_close();
        cb_send_hooks_remove();
        cb_observers_close();
        cb_groups_close();
    }
    in_use = false;
    cb_parameters_free();
    return OMPI_SUCCESS;
}

static int query_process(bool progress_threads, bool mpi_threads)
{
    (void)progress_threads;
    (void)mpi_threads;
    if (cb_parameters.priority < 0)
        return OMPI_ERR_NOT_AVAILABLE;
    cb_startup_check_parameters();
    /* Shared memory would not notice a dead peer or a revoked communicator. */
    if (CB_OMPI_FAULT_TOLERANT) {
        if (cb_parameters.verbose > 0 && cb_front_world_rank() == 0)
            cb_say("fault tolerance is on, so the stock barrier runs");
        return OMPI_ERR_NOT_AVAILABLE;
    }
    in_use = true;
    return OMPI_SUCCESS;
}

static void begin_job(ompi_communicator_t *world)
{
    if (ompi_comm_size(world) > 1)
        cb_groups_begin_job(cb_startup_check_peers(world));
    if (cb_parameters.report)
        cb_report_begin_job(getenv("OMPI_PARENT_PORT") ? OMPI_PROC_MY_NAME->jobid : 0);
    cb_finalize_arrange();
}

static mca_coll_base_module_t *query_communicator(ompi_communicator_t *comm, int *priority)
{
    cb_send_hooks_install();
    if (comm == &ompi_mpi_comm_world.comm)
        begin_job(comm);
    /* Open MPI selects for MPI_COMM_SELF right after MPI_COMM_WORLD. */
    if (comm == &ompi_mpi_comm_self.comm && cb_front_world_size() > 1) {
        cb_outranked_check(MPI_COMM_WORLD);
        if (*cb_outranked_by)
            cb_info_show(MPI_COMM_WORLD, CB_PREFIX "outranked_by", cb_outranked_by);
    }
    if (OMPI_COMM_IS_INTER(comm) || ompi_comm_size(comm) < 2 || !cb_all_jobs_take_part(comm))
        return NULL;
    *priority = cb_registered_priority;
    return cb_module_new();
}

cb_ompi_component mca_coll_barrier_component = {
    .collm_version = {CB_OMPI_COLL_VERSION, .mca_component_name = "barrier",
                      MCA_BASE_MAKE_VERSION(component, LOCKSTEP_VERSION_MAJOR,
                                            LOCKSTEP_VERSION_MINOR, LOCKSTEP_VERSION_PATCH),
                      .mca_open_component = open_component, .mca_close_component = close_component,
                      .mca_register_component_params = register_component},
    .collm_init_query = query_process,
    .collm_comm_query = query_communicator,
};
