#include "shm_layer/topology/grouping.h"

#include <errno.h>
#include <hwloc.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    ls_shape *shape;
    hwloc_obj_t *homes; /* per participant: the smallest object that holds its binding */
    int *open;          /* a stack of the vertices that have no parent yet */
    int open_count;
    int radix;
} grouping;

static hwloc_obj_t home_of(hwloc_topology_t topology, ls_binding binding)
{
    hwloc_obj_t first = hwloc_get_pu_obj_by_os_index(topology, binding.first_cpu);
    hwloc_obj_t last = hwloc_get_pu_obj_by_os_index(topology, binding.last_cpu);
    if (binding.cpus == 0 || !first || !last)
        return hwloc_get_root_obj(topology);
    return hwloc_get_common_ancestor_obj(topology, first, last);
}

static void join_from(grouping *state, int first)
{
    if (state->open_count - first < 2)
        return;
    state->open[first] =
        ls_shape_join(state->shape, state->open + first, state->open_count - first, state->radix);
    state->open_count = first + 1;
}

/* A line is slow to leave a last-level cache, a NUMA node or a package, so only one signal
 * may leave each. Smaller objects, such as a core with its threads, only set the order. */
static bool is_boundary(hwloc_obj_t object)
{
    return object->type == HWLOC_OBJ_L3CACHE || object->type == HWLOC_OBJ_PACKAGE ||
           object->memory_arity > 0 || !object->parent;
}

static void group_under(grouping *state, hwloc_obj_t object)
{
    int first = state->open_count;
    for (unsigned child = 0; child < object->arity; child++)
        group_under(state, object->children[child]);
    for (int i = 0; i < state->shape->participants; i++)
        if (state->homes[i] == object)
            state->open[state->open_count++] = i;
    if (is_boundary(object))
        join_from(state, first);
}

ls_shape *ls_shape_on_topology(hwloc_topology_t topology, const ls_binding *bindings,
                               int participants, int radix)
{
    grouping state = {.homes = calloc((size_t)participants, sizeof(hwloc_obj_t)),
                      .open = calloc((size_t)participants, sizeof(int)),
                      .radix = radix};
    if (state.homes && state.open)
        state.shape = ls_shape_new(participants);
    if (state.shape) {
        for (int i = 0; i < participants; i++)
            state.homes[i] = home_of(topology, bindings[i]);
        group_under(&state, hwloc_get_root_obj(topology));
    }
    free(state.homes);
    free(state.open);
    return state.shape;
}

static hwloc_topology_t machine;

/* By default hwloc binds the caller to each CPU in turn, to question it. Peers spin there. */
static int load_without_moving(hwloc_topology_t topology)
{
#if HWLOC_API_VERSION >= 0x00020500
    int refused = hwloc_topology_set_flags(topology, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING);
#elif HWLOC_API_VERSION >= 0x00020100
    int refused =
        hwloc_topology_set_components(topology, HWLOC_TOPOLOGY_COMPONENTS_FLAG_BLACKLIST, "x86") &&
        errno != EINVAL; /* there is no such component on other architectures */
#else
    int refused = true;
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

/* Runs when the component is unloaded, too. */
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

ls_shape *ls_shape_on_this_machine(const ls_binding *bindings, int participants, int radix)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (participants > radix && !all_alike(bindings, participants)) {
        pthread_once(&once, load_machine);
        if (machine)
            return ls_shape_on_topology(machine, bindings, participants, radix);
    }
    return ls_shape_plain(participants, radix);
}
