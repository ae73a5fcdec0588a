/* Creates the barriers that need no MPI. */
#include "hybrid/library/barrier.h"
#include "schedule/neighbors.h"

#include <limits.h>
#include <stdlib.h>

typedef int neighbor_finder(const void *topology, const lockstep_options *options, int thread,
                            ls_peers *neighbors);

static int find_all_neighbors(lockstep_barrier *barrier, const lockstep_options *options,
                              neighbor_finder *find, const void *topology)
{
    ls_peers *sets = barrier->thread_neighbors = calloc((size_t)barrier->threads, sizeof *sets);
    int error = sets ? 0 : LOCKSTEP_ERR_MEMORY;
    for (int thread = 0; thread < barrier->threads && !error; thread++)
        error = find(topology, options, thread, &sets[thread]);
    for (int thread = 0; thread < barrier->threads && !error; thread++) {
        for (int i = 0; i < sets[thread].count && !error; i++) {
            int peer = sets[thread].list[i];
            if (peer >= barrier->threads || ls_peers_find(&sets[peer], thread) < 0)
                error = LOCKSTEP_ERR_NEIGHBORS;
        }
    }
    return error;
}

static int create(int threads, neighbor_finder *find, const void *topology,
                  const lockstep_options *given, lockstep_barrier **result)
{
    lockstep_options options;
    ls_team_attributes attributes;
    int error = ls_barrier_prepare(threads, given, result, &options, &attributes);
    if (error)
        return error;
    lockstep_barrier *barrier = ls_barrier_new(threads, &options);
    if (!barrier)
        return LOCKSTEP_ERR_MEMORY;
    barrier->neighbors_only = find != NULL;
    ls_instant_open(&barrier->agreement, NULL, NULL, NULL);
    if (find)
        error = find_all_neighbors(barrier, &options, find, topology);
    attributes.thread_neighbors = barrier->thread_neighbors;
    attributes.oversubscribed = threads > ls_binding_of_caller().cpus;
    ls_team *team = error ? NULL : ls_team_create(&attributes, NULL);
    if (!team) {
        ls_barrier_delete(barrier);
        return error ? error : LOCKSTEP_ERR_MEMORY;
    }
    ls_barrier_adopt(barrier, team);
    *result = barrier;
    return 0;
}

int lockstep_threads_create(int threads, const lockstep_options *options,
                            lockstep_barrier **barrier)
{
    return create(threads, NULL, NULL, options, barrier);
}

static int find_in_grid(const void *topology, const lockstep_options *options, int thread,
                        ls_peers *neighbors)
{
    ls_grid grid = *(const ls_grid *)topology;
    grid.diagonals = options->diagonals;
    return ls_neighbors_in_grid(&grid, thread, neighbors) ? 0 : LOCKSTEP_ERR_MEMORY;
}

static int create_grid(int rows, int columns, int wraps, const lockstep_options *options,
                       lockstep_barrier **barrier)
{
    bool valid = rows >= 1 && columns >= 1 && rows <= INT_MAX / columns;
    const int extents[] = {rows, columns}, periodic[] = {wraps, wraps};
    ls_grid grid = {.dimensions = 2, .extents = extents, .periodic = periodic};
    return create(valid ? rows * columns : 0, find_in_grid, &grid, options, barrier);
}

int lockstep_threads_line_create(int threads, const lockstep_options *options,
                                 lockstep_barrier **barrier)
{
    return create_grid(1, threads, false, options, barrier);
}

int lockstep_threads_ring_create(int threads, const lockstep_options *options,
                                 lockstep_barrier **barrier)
{
    return create_grid(1, threads, true, options, barrier);
}

int lockstep_threads_mesh_create(int rows, int columns, const lockstep_options *options,
                                 lockstep_barrier **barrier)
{
    return create_grid(rows, columns, false, options, barrier);
}

int lockstep_threads_torus_create(int rows, int columns, const lockstep_options *options,
                                  lockstep_barrier **barrier)
{
    return create_grid(rows, columns, true, options, barrier);
}

typedef struct {
    lockstep_count_neighbors *count;
    lockstep_list_neighbors *list;
    void *context;
} callers_topology;

static int ask_caller(const void *topology, const lockstep_options *options, int thread,
                      ls_peers *neighbors)
{
    (void)options;
    const callers_topology *functions = topology;
    if (!functions->count || !functions->list)
        return LOCKSTEP_ERR_ARGUMENT;
    int count = functions->count(thread, functions->context);
    if (count < 0)
        return LOCKSTEP_ERR_NEIGHBORS;
    *neighbors = (ls_peers){calloc((size_t)count + 1, sizeof(int)), count};
    if (!neighbors->list)
        return LOCKSTEP_ERR_MEMORY;
    functions->list(thread, neighbors->list, functions->context);
    for (int i = 0; i < count; i++)
        if (neighbors->list[i] < 0)
            return LOCKSTEP_ERR_NEIGHBORS;
    ls_peers_tidy(neighbors, thread);
    return 0;
}

int lockstep_threads_neighbor_create(int threads, lockstep_count_neighbors *count,
                                     lockstep_list_neighbors *list, void *context,
                                     const lockstep_options *options, lockstep_barrier **barrier)
{
    callers_topology topology = {count, list, context};
    return create(threads, ask_caller, &topology, options, barrier);
}
