#include "coll_barrier/preload/process.h"

#include "coll_barrier/common/front.h"

bool cb_has_world;

static MPI_Group job_group;
static int job_rank, job_size;
static bool is_open;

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
    PMPI_Grequest_start(query_nothing, free_nothing, cancel_nothing, NULL, &never_complete);
    is_open = true;
}

void cb_process_close(void)
{
    if (!is_open)
        return;
    is_open = false;
    PMPI_Grequest_complete(never_complete);
    PMPI_Request_free(&never_complete);
    PMPI_Group_free(&job_group);
}

int cb_job_rank_of(MPI_Group group, int rank)
{
    int translated = MPI_UNDEFINED;
    if (is_open)
        PMPI_Group_translate_ranks(group, 1, &rank, job_group, &translated);
    return translated;
}

bool cb_is_within_job(MPI_Comm comm)
{
    MPI_Group group;
    int size, member = 0;
    PMPI_Comm_group(comm, &group);
    PMPI_Group_size(group, &size);
    while (member < size && cb_job_rank_of(group, member) != MPI_UNDEFINED)
        member++;
    PMPI_Group_free(&group);
    return member == size;
}

int cb_front_world_rank(void)
{
    return job_rank;
}

int cb_front_world_size(void)
{
    return job_size;
}

uint64_t cb_front_process(void)
{
    return (uint64_t)job_rank + 1;
}

/* Only the placement can tell. */
bool cb_front_is_oversubscribed(void)
{
    return false;
}

bool cb_front_progress(void *unused)
{
    (void)unused;
    int complete;
    if (is_open)
        PMPI_Request_get_status(never_complete, &complete, MPI_STATUS_IGNORE);
    return false;
}
