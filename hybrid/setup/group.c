#include "hybrid/setup/group.h"

#include "hybrid/setup/text.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct ls_cached_shape {
    int radix;
    ls_shape *shape;
    struct ls_cached_shape *next;
};

/* The nodes seen so far, in the order of their numbers. */
typedef struct {
    struct node_count {
        uint64_t node;
        int ranks;
    } * list;
    int count;
} node_counts;

/* The list has room for one node per member. Returns the node's ranks so far, with this one. */
static int count_rank_on(node_counts *nodes, uint64_t node)
{
    int low = 0;
    for (int high = nodes->count; low < high;) {
        int middle = (low + high) / 2;
        if (nodes->list[middle].node < node)
            low = middle + 1;
        else
            high = middle;
    }
    struct node_count *entry = &nodes->list[low];
    if (low == nodes->count || entry->node != node) {
        memmove(entry + 1, entry, (size_t)(nodes->count++ - low) * sizeof *entry);
        *entry = (struct node_count){node, 0};
    }
    return ++entry->ranks;
}

/* The list has room for the next power of two. */
static bool append(ls_peers *peers, int member)
{
    if ((peers->count & (peers->count - 1)) == 0) {
        int *list = realloc(peers->list, (2 * (size_t)peers->count + 1) * sizeof *list);
        if (!list)
            return false;
        peers->list = list;
    }
    peers->list[peers->count++] = member;
    return true;
}

static bool list_members(ls_group *group, const ls_map *map)
{
    node_counts nodes = {malloc((size_t)map->size * sizeof *nodes.list), 0};
    uint64_t own_node = map->locate(map->context, map->rank).node;
    bool listed = nodes.list != NULL;
    for (int member = 0; listed && member < map->size; member++) {
        ls_location at = map->locate(map->context, member);
        int ranks = count_rank_on(&nodes, at.node);
        group->digest = ls_mix(group->digest, at.process);
        if (ranks > group->scale.most_ranks_per_node)
            group->scale.most_ranks_per_node = ranks;
        listed = (ranks > 1 || append(&group->leaders, member)) &&
                 (at.node != own_node || append(&group->locals, member));
    }
    free(nodes.list);
    return listed;
}

static bool list_processes(ls_group *group, const ls_map *map)
{
    size_t count = (size_t)group->locals.count;
    /* NOLINTBEGIN(clang-analyzer-optin.portability.UnixAPI): we are one of the locals */
    group->processes = malloc(count * sizeof *group->processes);
    group->sent = map->counts_sends ? malloc(count * sizeof(ls_send_count *)) : NULL;
    /* NOLINTEND(clang-analyzer-optin.portability.UnixAPI) */
    bool listed = group->processes && (group->sent || !map->counts_sends);
    for (size_t i = 0; listed && i < count; i++) {
        group->processes[i] = map->locate(map->context, group->locals.list[i]).process;
        listed = !group->sent || (group->sent[i] = ls_send_count_for(group->processes[i]));
    }
    return listed;
}

static void destroy(ls_group *group)
{
    for (struct ls_cached_shape *cached; (cached = group->shapes); free(cached)) {
        group->shapes = cached->next;
        free(cached->shape);
    }
    free(group->leaders.list);
    free(group->locals.list);
    free(group->processes);
    free(group->sent);
    ls_node_release(group->node);
    free(group);
}

ls_group *ls_group_create(const ls_map *map, ls_node *node)
{
    ls_group *group = calloc(1, sizeof *group);
    if (!group)
        return NULL;
    group->references = 1;
    group->node = node ? ls_node_retain(node) : NULL;
    if (!list_members(group, map) || !list_processes(group, map)) {
        destroy(group);
        return NULL;
    }
    group->local_index = ls_peers_find(&group->locals, map->rank);
    group->scale.ranks = map->size;
    group->scale.nodes = group->leaders.count;
    return group;
}

static ls_locality locality_of(const ls_node *node, uint64_t process)
{
    for (int i = 0; i < node->count; i++)
        if (node->records[i].process == process)
            return node->records[i].locality;
    return (ls_locality){0};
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
    ls_node_find_localities(group->node);
    for (int i = 0; i < count; i++)
        localities[i] = locality_of(group->node, group->processes[i]);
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
