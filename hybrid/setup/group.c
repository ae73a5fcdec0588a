#include "hybrid/setup/group.h"

#include "hybrid/setup/text.h"

#include <pthread.h>
#include <stdlib.h>

struct ls_cached_shape {
    int radix;
    ls_shape *shape;
    struct ls_cached_shape *next;
};

static void add_member(ls_group *group, int member, int rank, int *ranks_on_node)
{
    const ls_placement *placement = group->placement;
    int node = ls_node_of(placement, rank);
    group->digest = ls_mix(group->digest, (uint64_t)rank);
    if (ranks_on_node[node]++ == 0)
        group->leaders.list[group->leaders.count++] = member;
    if (ranks_on_node[node] > group->scale.most_ranks_per_node)
        group->scale.most_ranks_per_node = ranks_on_node[node];
    if (node != placement->node)
        return;
    if (rank == placement->rank)
        group->local_index = group->locals.count;
    group->records[group->locals.count] = ls_placement_local(placement, rank);
    group->locals.list[group->locals.count++] = member;
}

static bool find_send_counts(ls_group *group)
{
    if (group->locals.count == 0 || !group->records[0]->process)
        return true;
    group->sent = calloc((size_t)group->locals.count, sizeof(ls_send_count *));
    for (int i = 0; group->sent && i < group->locals.count; i++)
        if (!(group->sent[i] = ls_send_count_for(group->records[i]->process)))
            return false;
    return group->sent != NULL;
}

static size_t at_most(int limit, int count)
{
    return (size_t)(count < limit ? count : limit);
}

static void destroy(ls_group *group)
{
    for (struct ls_cached_shape *cached; (cached = group->shapes); free(cached)) {
        group->shapes = cached->next;
        free(cached->shape);
    }
    free(group->leaders.list);
    free(group->locals.list);
    free(group->records);
    free(group->sent);
    ls_placement_release(group->placement);
    free(group);
}

ls_group *ls_group_create(ls_placement *placement, int size, ls_rank_map *map, const void *context)
{
    ls_group *group = calloc(1, sizeof *group);
    if (!group)
        return NULL;
    group->references = 1;
    group->placement = ls_placement_retain(placement);
    group->digest = LS_HASH_START;
    group->leaders.list = calloc(at_most(size, placement->nodes), sizeof(int));
    group->locals.list = calloc(at_most(size, placement->local_count), sizeof(int));
    group->records = calloc(at_most(size, placement->local_count), sizeof(ls_local_rank *));
    int *ranks_on_node = calloc((size_t)placement->nodes, sizeof *ranks_on_node);
    bool allocated = group->leaders.list && group->locals.list && group->records && ranks_on_node;
    for (int member = 0; allocated && member < size; member++)
        add_member(group, member, map ? map(context, member) : member, ranks_on_node);
    free(ranks_on_node);
    group->scale.ranks = size;
    group->scale.shm_possible = !placement->shm_error;
    group->scale.nodes = placement->shm_error ? 0 : group->leaders.count;
    group->scale.cores_short = placement->cores_short;
    if (allocated && find_send_counts(group))
        return group;
    destroy(group);
    return NULL;
}

/* The hardware only matters once the locals need more than one counter. */
static ls_shape *make_shape(const ls_group *group, int radix)
{
    int count = group->locals.count;
    if (count <= radix)
        return ls_shape_create(NULL, count, radix);
    ls_locality *localities = calloc((size_t)count, sizeof *localities);
    if (!localities)
        return NULL;
    ls_placement_find_localities(group->placement);
    for (int i = 0; i < count; i++)
        localities[i] = group->records[i]->locality;
    ls_shape *shape = ls_shape_create(localities, count, radix);
    free(localities);
    return shape;
}

const ls_shape *ls_group_shape(ls_group *group, int radix)
{
    static pthread_mutex_t shapes_lock = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&shapes_lock);
    struct ls_cached_shape *cached = group->shapes;
    while (cached && !(cached->radix == radix && cached->shape))
        cached = cached->next;
    if (!cached && (cached = malloc(sizeof *cached))) {
        *cached = (struct ls_cached_shape){radix, make_shape(group, radix), group->shapes};
        group->shapes = cached;
    }
    pthread_mutex_unlock(&shapes_lock);
    return cached ? cached->shape : NULL;
}

ls_group *ls_group_retain(ls_group *group)
{
    group->references++;
    return group;
}

void ls_group_release(ls_group *group)
{
    if (group && --group->references == 0)
        destroy(group);
}
