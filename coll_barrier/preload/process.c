#include "coll_barrier/preload/process.h"

#include "coll_barrier/common/front.h"
#include "coll_barrier/parameters/switches.h"

#include <pthread.h>

bool cb_has_world;

static MPI_Group job_group;
static int job_rank, job_size;
static atomic_bool drives_progress;
static bool told_to_yield;

/* Standard MPI has no call that just drives progress, but asking after this request does. */
static MPI_Request never_complete;

static int query_nothing(void *state, MPI_Status *status)
{
    (void)state, (void)status;
    return MPI_SUCCESS;
}

static int free_nothing(void *state)
{
    (void)state;
    return MPI_SUCCESS;
}

static int cancel_nothing(void *state, int complete)
{
    (void)state, (void)complete;
    return MPI_SUCCESS;
}

void cb_process_open(MPI_Group job)
{
    job_group = job;
    PMPI_Group_rank(job, &job_rank);
    PMPI_Group_size(job, &job_size);
    told_to_yield = cb_mpi_yields_when_idle();
}

void cb_progress_open(void)
{
    static pthread_mutex_t open_lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&open_lock);
    if (!drives_progress)
        PMPI_Grequest_start(query_nothing, free_nothing, cancel_nothing, NULL, &never_complete);
    drives_progress = true;
    pthread_mutex_unlock(&open_lock);
}

void cb_process_close(void)
{
    if (atomic_exchange(&drives_progress, false)) {
        PMPI_Grequest_complete(never_complete);
        PMPI_Request_free(&never_complete);
    }
    PMPI_Group_free(&job_group);
}

bool cb_is_within_job(MPI_Comm comm)
{
    MPI_Group group, outside;
    int count = 0;
    PMPI_Comm_group(comm, &group);
    PMPI_Group_difference(group, job_group, &outside);
    PMPI_Group_size(outside, &count);
    PMPI_Group_free(&group);
    if (outside != MPI_GROUP_EMPTY)
        PMPI_Group_free(&outside);
    return count == 0;
}

int cb_front_world_rank(void)
{
    return job_rank;
}

int cb_front_world_size(void)
{
    return job_size;
}

uint64_t cb_front_world_process(int rank)
{
    return (uint64_t)rank;
}

bool cb_front_is_oversubscribed(void)
{
    return told_to_yield;
}

bool cb_front_progress(void *unused)
{
    (void)unused;
    int complete;
    if (drives_progress)
        PMPI_Request_get_status(never_complete, &complete, MPI_STATUS_IGNORE);
    return false;
}
