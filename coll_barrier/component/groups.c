#include "coll_barrier/component/groups.h"

#include "coll_barrier/common/front.h"
#include "coll_barrier/common/job_node.h"
#include "coll_barrier/component/modex.h"
#include "coll_barrier/component/pml_transport.h"
#include "coll_barrier/parameters/say.h"

#include <pthread.h>

static ls_node *job_node;

/* The lock guards the two things that the first barrier to need them fills in. */
static pthread_mutex_t map_lock = PTHREAD_MUTEX_INITIALIZER;
static uint64_t *node_numbers; /* by rank in the job; 0 until the launcher has been asked */
static ls_group *world_group;  /* which MPI_COMM_WORLD's duplicates share */

static bool ranks_have_met(void)
{
    return !opal_pmix_base_async_modex || opal_pmix_collect_all_data || !ompi_async_mpi_init;
}

void cb_groups_begin_job(bool ranks_known_alike)
{
    ompi_communicator_t *world = &ompi_mpi_comm_world.comm;
    ls_peers locals = {calloc((size_t)ompi_comm_size(world), sizeof(int)), 0};
    if (!locals.list)
        cb_stop(true, "out of memory in MPI_Init");
    /* Open MPI makes a record for every process of this node, and for the others only on demand. */
    for (int rank = 0; rank < ompi_comm_size(world); rank++) {
        const opal_proc_t *peer =
            ompi_proc_lookup(ompi_group_get_proc_name(world->c_local_group, rank));
        if (!peer || !OPAL_PROC_ON_LOCAL_NODE(peer->proc_flags))
            continue;
        locals.list[locals.count++] = rank;
        ls_send_count_for(cb_front_world_process(rank));
    }
    cb_transport transport = cb_transport_fixed(world);
    if (ranks_have_met())
        job_node = cb_make_job_node(&transport.base, &locals, ranks_known_alike);
    free(locals.list);
}

bool cb_job_node_serves(const ompi_communicator_t *comm)
{
    return job_node && !OMPI_COMM_IS_DYNAMIC(comm);
}

/* The launcher's numbers for nodes need not hold across jobs, and PMI-2 has none. */
static ls_location locate_by_host(const void *members, int member)
{
    uint64_t process = cb_process_number(ompi_group_get_proc_name((ompi_group_t *)members, member));
    cb_modex_record record;
    return (ls_location){process, cb_modex_look_up(process, &record) ? record.host : process};
}

static ls_location locate_in_job(const void *members, int member)
{
    opal_process_name_t name = ompi_group_get_proc_name((ompi_group_t *)members, member);
    uint64_t *known = &node_numbers[name.vpid];
    uint32_t node = 0;
    if (!*known)
        *known = cb_front_job_has_one_node() || cb_modex_node_of(name, &node)
                     ? (uint64_t)node + 1
                     : locate_by_host(members, member).node;
    return (ls_location){cb_process_number(name), *known};
}

static bool spans_jobs(ompi_communicator_t *comm)
{
    for (int rank = 0; rank < ompi_comm_size(comm); rank++)
        if (ompi_group_get_proc_name(comm->c_local_group, rank).jobid != OMPI_PROC_MY_NAME->jobid)
            return true;
    return false;
}

ls_group *cb_groups_find(ompi_communicator_t *comm, bool with_job_node)
{
    ls_map map = {ompi_comm_rank(comm), ompi_comm_size(comm),
                  !with_job_node && spans_jobs(comm) ? locate_by_host : locate_in_job,
                  comm->c_local_group, true};
    bool is_world = with_job_node && comm->c_local_group == ompi_mpi_comm_world.comm.c_local_group;
    ls_group *group = NULL;
    pthread_mutex_lock(&map_lock);
    if (!node_numbers)
        node_numbers = calloc((size_t)cb_front_world_size(), sizeof *node_numbers);
    if (is_world && world_group)
        group = ls_group_retain(world_group);
    else if (node_numbers)
        group = ls_group_create(&map, with_job_node ? job_node : NULL);
    if (is_world && group && !world_group)
        world_group = ls_group_retain(group);
    pthread_mutex_unlock(&map_lock);
    return group;
}

void cb_groups_close(void)
{
    ls_group_release(world_group);
    ls_node_release(job_node);
    free(node_numbers);
    world_group = NULL;
    job_node = NULL;
    node_numbers = NULL;
}
