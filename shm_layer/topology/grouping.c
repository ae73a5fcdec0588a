#include "shm_layer/topology/grouping.h"

#ifdef HAS_HWLOC

#include <errno.h>
#include <hwloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    hwloc_obj_t *homes; /* per binding: the smallest object that holds it */
    int count;
    ls_locality *localities;
    uint16_t next_order;
    uint16_t last_domain;
} grouping;

static hwloc_obj_t home_of(hwloc_topology_t topology, ls_binding binding)
{
    hwloc_obj_t first = hwloc_get_pu_obj_by_os_index(topology, binding.first_cpu);
    hwloc_obj_t last = hwloc_get_pu_obj_by_os_index(topology, binding.last_cpu);
    if (binding.cpus == 0 || !first || !last)
        return hwloc_get_root_obj(topology);
    return hwloc_get_common_ancestor_obj(topology, first, last);
}

/* Last-level caches, NUMA nodes and packages each get a subtree, because a cache line is slow to
 * leave one. Smaller objects, such as a core with its threads, only set the participants' order. */
static bool is_boundary(hwloc_obj_t object)
{
    return object->type == HWLOC_OBJ_L3CACHE || object->type == HWLOC_OBJ_PACKAGE ||
           object->memory_arity > 0;
}

static void locate_under(grouping *state, hwloc_obj_t object, ls_locality path, int depth)
{
    if (is_boundary(object) && depth < LS_DOMAIN_DEPTH)
        path.domains[depth++] = ++state->last_domain;
    for (unsigned child = 0; child < object->arity; child++)
        locate_under(state, object->children[child], path, depth);
    for (int i = 0; i < state->count; i++) {
        if (state->homes[i] == object) {
            path.order = state->next_order++;
            state->localities[i] = path;
        }
    }
}

void ls_localities_on_topology(hwloc_topology_t topology, const ls_binding *bindings, int count,
                               ls_locality *localities)
{
    grouping state = {calloc((size_t)count, sizeof(hwloc_obj_t)), count, localities, 0, 0};
    if (!state.homes)
        return;
    for (int i = 0; i < count; i++)
        state.homes[i] = home_of(topology, bindings[i]);
    locate_under(&state, hwloc_get_root_obj(topology), (ls_locality){0}, 0);
    free(state.homes);
}

static hwloc_topology_t machine;

/* Loads the topology without hwloc's usual binding of the caller to each CPU in turn. That would be
 * slow, because other ranks spin on those CPUs. */
static int load_without_moving(hwloc_topology_t topology)
{
#if HWLOC_API_VERSION >= 0x00020500
    int refused = hwloc_topology_set_flags(topology, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING);
#else
    int refused =
        hwloc_topology_set_components(topology, HWLOC_TOPOLOGY_COMPONENTS_FLAG_BLACKLIST, "x86") &&
        errno != EINVAL; /* there is no such component on other architectures */
#endif
    return refused || hwloc_topology_load(topology);
}

static void load_machine(void)
{
    if (hwloc_topology_init(&machine)) {
        machine = NULL;
    } else if (load_without_moving(machine)) {
        hwloc_topology_destroy(machine);
        machine = NULL;
    }
}

/* This destructor runs at exit, and also when the library that holds it is unloaded. */
__attribute__((destructor)) static void unload_machine(void)
{
    if (machine)
        hwloc_topology_destroy(machine);
}

static bool all_alike(const ls_binding *bindings, int participants)
{
    for (int i = 1; i < participants; i++)
        if (memcmp(&bindings[i], &bindings[0], sizeof *bindings) != 0)
            return false;
    return true;
}

void ls_localities_on_this_machine(const ls_binding *bindings, int count, ls_locality *localities)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (all_alike(bindings, count))
        return;
    pthread_once(&once, load_machine);
    if (machine)
        ls_localities_on_topology(machine, bindings, count, localities);
}

#else

/* Without hwloc all localities stay alike, so a tree groups the participants in rank order. */
void ls_localities_on_this_machine(const ls_binding *bindings, int count, ls_locality *localities)
{
    (void)bindings;
    (void)count;
    (void)localities;
}

#endif
