#include "coll_barrier/component/groups.h"

#include "coll_barrier/common/job.h"
#include "coll_barrier/component/pml_transport.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"

#include <pthread.h>

enum { CACHED = 16 };

static ls_group *world;

/* Duplicates share their parent's ompi_group_t, so its address finds their group at once. Holding
 * a reference keeps the address from being reused. */
static pthread_mutex_t cache_lock = PTHREAD_MUTEX_INITIALIZER;
static struct entry {
    ompi_group_t *members;
    ls_group *group;
} cache[CACHED];
static unsigned insertions;
static bool caching;

void cb_groups_learn_job(bool ranks_known_alike)
{
    cb_transport transport = cb_transport_fixed(MPI_COMM_WORLD);
    ls_placement *placement = cb_learn_placement(&transport.base, ranks_known_alike);
    world = ls_group_create(placement, placement->size, NULL, NULL);
    if (!world)
        cb_stop(true, "out of memory in MPI_Init");
    if (cb_parameters.options.values.timeout)
        cb_groups_answer_searches();
    ls_placement_release(placement);
    caching = true;
}

void cb_groups_answer_searches(void)
{
    cb_job_answer_searches(world->placement);
}

ls_placement *cb_groups_job_placement(void)
{
    return world ? world->placement : NULL;
}

int cb_world_rank_of(const void *context, int member)
{
    return (int)ompi_group_get_proc_name((ompi_group_t *)context, member).vpid;
}

static void evict(struct entry *entry)
{
    if (!entry->members)
        return;
    OBJ_RELEASE(entry->members);
    ls_group_release(entry->group);
    entry->members = NULL;
}

ls_group *cb_groups_find(ompi_group_t *members)
{
    if (members == ompi_mpi_comm_world.comm.c_local_group)
        return ls_group_retain(world);
    pthread_mutex_lock(&cache_lock);
    struct entry *entry = cache;
    while (entry < cache + CACHED && entry->members != members)
        entry++;
    ls_group *group = entry < cache + CACHED ? ls_group_retain(entry->group) : NULL;
    if (!group) {
        group =
            ls_group_create(world->placement, members->grp_proc_count, cb_world_rank_of, members);
        if (group && caching) {
            entry = &cache[insertions++ % CACHED];
            evict(entry);
            OBJ_RETAIN(members);
            *entry = (struct entry){members, ls_group_retain(group)};
        }
    }
    pthread_mutex_unlock(&cache_lock);
    return group;
}

void cb_groups_stop_caching(void)
{
    caching = false;
    for (struct entry *entry = cache; entry < cache + CACHED; entry++)
        evict(entry);
}

void cb_groups_close(void)
{
    ls_group_release(world);
    world = NULL;
}
