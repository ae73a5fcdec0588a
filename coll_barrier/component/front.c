/* The job and the progress engine, as the common code asks for them. */
#include "coll_barrier/common/front.h"
#include "coll_barrier/component/ompi.h"

#include <stdatomic.h>

int cb_front_world_rank(void)
{
    return (int)OMPI_PROC_MY_NAME->vpid;
}

int cb_front_world_size(void)
{
    return (int)ompi_process_info.num_procs;
}

/* Remembered, because another thread may have switched the flag off for its turn of progress. */
bool cb_front_is_oversubscribed(void)
{
    static atomic_bool seen;
    if (atomic_load_explicit(&seen, memory_order_relaxed))
        return true;
    if (!opal_progress_yield_when_idle)
        return false;
    atomic_store_explicit(&seen, true, memory_order_relaxed);
    return true;
}

bool cb_front_progress(void *unused)
{
    (void)unused;
    bool would_yield = cb_front_is_oversubscribed();
    if (would_yield)
        opal_progress_yield_when_idle = false;
    bool found_work = CB_OMPI_PROGRESS_FOUND_WORK();
    if (would_yield)
        opal_progress_yield_when_idle = true;
    return found_work;
}

const char *cb_front_name_of(MPI_Comm comm)
{
    return comm->c_name;
}

void cb_front_host_of(MPI_Comm comm, int rank, char *host, size_t size)
{
    char *name = opal_get_proc_hostname(&ompi_comm_peer_lookup(comm, rank)->super);
    snprintf(host, size, "%s", name ? name : "unknown");
    if (!CB_OMPI_OWNS_HOST_NAMES)
        free(name);
}
