#include "coll_barrier/preload/scope.h"

#include "coll_barrier/common/front.h"
#include "coll_barrier/common/job_node.h"
#include "coll_barrier/common/observers.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/preload/handshake.h"
#include "coll_barrier/preload/process.h"
#include "coll_barrier/preload/real.h"
#include "hybrid/setup/text.h"

#include <pthread.h>
#include <stdlib.h>

/* A range has one tag per channel. The node's set-up uses range 0. */
enum { MOST_TAG_RANGES = 1 << 17, MOST_TRIES = 64, LOWEST_TAG_LIMIT = 32767 };

static pthread_mutex_t scopes_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, cb_scope) all_scopes;

static int highest_tag_of(MPI_Comm comm)
{
    int *limit, found = 0;
    PMPI_Comm_get_attr(comm, MPI_TAG_UB, &limit, &found);
    return found ? *limit : LOWEST_TAG_LIMIT;
}

/* Open MPI's other constructors draw on the parent's tags for nonblocking collectives. That would
 * shift the program's own onto the two that MPI_Dist_graph_create takes from any source. */
static bool make_private(MPI_Comm comm, int tag, MPI_Comm *private_comm)
{
    MPI_Group all;
    PMPI_Comm_group(comm, &all);
    int error = CB_REAL(Comm_create_group)(comm, all, tag, private_comm);
    PMPI_Group_free(&all);
    return !error && !PMPI_Comm_set_errhandler(*private_comm, MPI_ERRORS_RETURN);
}

static ls_location locate(const void *map, int rank)
{
    return ls_mpi_map_locate(map, rank);
}

static bool find_ranks(cb_scope *scope)
{
    ls_transport *transport = &scope->transport.base;
    ls_contact contact;
    if (ls_mpi_map_gather(&scope->map, scope->transport.comm, cb_front_world_rank(),
                          cb_timeout_own_contact(&contact) ? &contact : NULL))
        return false;
    scope->group = ls_group_create(
        &(ls_map){transport->rank, transport->size, locate, &scope->map, true}, NULL);
    if (scope->group)
        scope->group->node = cb_make_job_node(transport, &scope->group->locals, true);
    return scope->group != NULL;
}

cb_scope *cb_scope_open(MPI_Comm comm, bool threaded)
{
    int highest_tag = highest_tag_of(comm), ranges = highest_tag / LS_CHANNEL_COUNT;
    ranges = ranges < MOST_TAG_RANGES ? ranges : MOST_TAG_RANGES;
    cb_progress_open();
    cb_handshake facts = cb_shake_hands(comm, highest_tag, threaded);
    threaded = facts.threaded;
    MPI_Comm private_comm;
    if (!make_private(comm, LOWEST_TAG_LIMIT - 1, &private_comm))
        return NULL;
    cb_scope *scope = malloc(sizeof *scope);
    void *taken = threaded ? calloc((size_t)ranges / 64 + 1, sizeof(uint64_t)) : NULL;
    if (!scope || (threaded && !taken))
        cb_stop(true, "out of memory while the layer was starting");
    *scope = (cb_scope){.transport = cb_transport_on(private_comm),
                        .id = facts.serial,
                        .threaded = threaded,
                        .tag_ranges = ranges,
                        .taken_ranges = taken};
    if (!find_ranks(scope))
        cb_stop(true, "cannot learn where the ranks are while the layer was starting");
    pthread_mutex_lock(&scopes_lock);
    LIST_INSERT_HEAD(&all_scopes, scope, link);
    pthread_mutex_unlock(&scopes_lock);
    if (cb_parameters.options.values.timeout)
        cb_timeout_expect(scope->map.nodes > 1);
    return scope;
}

void cb_scope_close(cb_scope *scope)
{
    if (scope->transport.comm != MPI_COMM_NULL)
        CB_REAL(Comm_free)(&scope->transport.comm);
}

void cb_scope_release(cb_scope *scope)
{
    if (--scope->references > 0)
        return;
    pthread_mutex_lock(&scopes_lock);
    LIST_REMOVE(scope, link);
    pthread_mutex_unlock(&scopes_lock);
    cb_scope_close(scope);
    ls_group_release(scope->group);
    ls_mpi_map_free(&scope->map);
    free((void *)scope->taken_ranges);
    free(scope);
}

/* The search starts where MPI_COMM_WORLD's scope has the process. */
static bool find_contact(const ls_mpi_map *map, uint64_t process, ls_contact *contact)
{
    for (int i = 0; i < map->size; i++) {
        int rank = (int)((process + (uint64_t)i) % (uint64_t)map->size);
        if (ls_mpi_map_locate(map, rank).process == process)
            return ls_mpi_map_contact(map, rank, contact);
    }
    return false;
}

bool cb_front_look_up_contact(uint64_t process, ls_contact *contact)
{
    pthread_mutex_lock(&scopes_lock);
    const cb_scope *scope = LIST_FIRST(&all_scopes);
    while (scope && !find_contact(&scope->map, process, contact))
        scope = LIST_NEXT(scope, link);
    pthread_mutex_unlock(&scopes_lock);
    return scope != NULL;
}

int cb_scope_take_tags(cb_scope *scope, MPI_Comm comm, uint64_t id)
{
    for (uint64_t try = 0; try < MOST_TRIES; try++) {
        int range = 1 + (int)(ls_mix(id, try) % (uint64_t)(scope->tag_ranges - 1));
        if (!scope->threaded)
            return range * LS_CHANNEL_COUNT;
        uint64_t bit = UINT64_C(1) << range % 64;
        int free_here = !(atomic_fetch_or(&scope->taken_ranges[range / 64], bit) & bit),
            free_everywhere = 0;
        PMPI_Allreduce(&free_here, &free_everywhere, 1, MPI_INT, MPI_MIN, comm);
        if (free_everywhere)
            return range * LS_CHANNEL_COUNT;
        if (free_here)
            cb_scope_return_tags(scope, range * LS_CHANNEL_COUNT);
    }
    return CB_NO_TAGS;
}

void cb_scope_return_tags(cb_scope *scope, int first_tag)
{
    int range = first_tag / LS_CHANNEL_COUNT;
    if (scope->threaded && first_tag > 0)
        scope->taken_ranges[range / 64] &= ~(UINT64_C(1) << range % 64);
}
