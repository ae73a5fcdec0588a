/* The job and the progress engine, as the common code asks for them. */
#include "coll_barrier/common/front.h"
#include "coll_barrier/component/modex.h"

const char cb_front_route[] = "component";

int cb_front_world_rank(void)
{
    return (int)OMPI_PROC_MY_NAME->vpid;
}

int cb_front_world_size(void)
{
    return (int)ompi_process_info.num_procs;
}

uint64_t cb_front_world_process(int rank)
{
    return cb_process_number(
        (opal_process_name_t){.jobid = OMPI_PROC_MY_NAME->jobid, .vpid = (opal_vpid_t)rank});
}

bool cb_front_job_has_one_node(void)
{
    return (int)ompi_process_info.num_local_peers + 1 == cb_front_world_size();
}

bool cb_front_is_oversubscribed(void)
{
    return ompi_mpi_yield_when_idle;
}

/* Open MPI's engine would yield by itself where cores are short, but our waiter decides that. */
bool cb_front_progress(void *unused)
{
    (void)unused;
    bool would_yield = opal_progress_yield_when_idle;
    if (would_yield)
        opal_progress_yield_when_idle = false;
    bool found_work = CB_OMPI_PROGRESS_FOUND_WORK();
    if (would_yield)
        opal_progress_yield_when_idle = true;
    return found_work;
}
