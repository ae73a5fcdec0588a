#include "coll_barrier/preload/constructors.h"

#include "coll_barrier/parameters/say.h"
#include "coll_barrier/preload/keys.h"
#include "coll_barrier/preload/process.h"
#include "coll_barrier/preload/real.h"
#include "hybrid/setup/text.h"

#include <stdlib.h>

static void serve(cb_handle *handle, MPI_Info info)
{
    cb_keys_apply(handle, info);
    cb_handle_take_tags(handle);
}

void cb_serve_root(MPI_Comm comm, MPI_Info info, bool threaded)
{
    cb_scope *scope = cb_scope_open(comm, threaded);
    if (!scope)
        return;
    cb_members *members = cb_members_new(comm, scope, (ls_rank_list){0, 1, NULL});
    members->group = ls_group_retain(scope->group);
    serve(cb_handle_add(comm, members, scope->id), info);
}

typedef struct {
    int rank; /* in the scope */
    unsigned serial;
} member;

static ls_rank_list compress(member *members, int size)
{
    ls_rank_list ranks = {members[0].rank, members[1].rank - members[0].rank, NULL};
    bool evenly_spaced = true;
    for (int i = 2; i < size; i++)
        evenly_spaced &= members[i].rank - members[i - 1].rank == ranks.stride;
    ranks.list = evenly_spaced ? NULL : cb_allocate((size_t)size * sizeof *ranks.list);
    for (int i = 0; ranks.list && i < size; i++)
        ranks.list[i] = members[i].rank;
    return ranks;
}

/* Gathering the ranks takes as long as a barrier. Translating them would take Open MPI quadratic
 * time, and would not name the communicator. A communicator of one rank needs no record. */
static int adopt(int error, MPI_Comm parent, const MPI_Comm *comm, MPI_Info info)
{
    static atomic_uint serial;
    cb_scope *scope = error ? NULL : cb_scope_of(cb_handle_of(parent));
    int size = 0;
    if (scope && *comm != MPI_COMM_NULL)
        PMPI_Comm_size(*comm, &size);
    if (size < 2)
        return error;
    member own = {scope->transport.base.rank, ++serial};
    member *all = cb_allocate((size_t)size * sizeof *all);
    if (PMPI_Allgather(&own, sizeof own, MPI_BYTE, all, sizeof own, MPI_BYTE, *comm))
        cb_stop(true, "cannot learn the ranks of a new communicator");
    /* Each rank counts its own serials, so only the pair tells two communicators apart. */
    uint64_t id = ls_mix(ls_mix(LS_HASH_START, (uint64_t)all[0].rank), all[0].serial);
    serve(cb_handle_add(*comm, cb_members_new(*comm, scope, compress(all, size)), id), info);
    free(all);
    return error;
}

/* All ranks duplicate a communicator in the same order, so counting names the duplicate. Returns
 * NULL if the duplicate goes to stock. */
static cb_handle *add_duplicate(int error, MPI_Comm parent, const MPI_Comm *comm)
{
    cb_handle *original = error ? NULL : cb_handle_of(parent);
    if (!cb_scope_of(original))
        return NULL;
    return cb_handle_add(*comm, original->members, ls_mix(original->id, ++original->duplicates));
}

static int adopt_duplicate(int error, MPI_Comm parent, const MPI_Comm *comm, MPI_Info info)
{
    cb_handle *handle = add_duplicate(error, parent, comm);
    if (handle)
        serve(handle, info);
    return error;
}

static int comm_dup(MPI_Comm parent, MPI_Comm *comm)
{
    return adopt_duplicate(CB_REAL(Comm_dup)(parent, comm), parent, comm, MPI_INFO_NULL);
}

static int comm_dup_with_info(MPI_Comm parent, MPI_Info info, MPI_Comm *comm)
{
    return adopt_duplicate(CB_REAL(Comm_dup_with_info)(parent, info, comm), parent, comm, info);
}

/* The handle is known at once, but the communicator cannot be used yet. So it takes its tags in its
 * first barrier. */
static int comm_idup(MPI_Comm parent, MPI_Comm *comm, MPI_Request *request)
{
    int error = CB_REAL(Comm_idup)(parent, comm, request);
    add_duplicate(error, parent, comm);
    return error;
}

/* The record goes first, since another thread may get the same handle as soon as MPI has freed it.
 * So a barrier in one of the program's delete callbacks goes to stock, on all ranks alike. */
static void forget(const MPI_Comm *comm)
{
    if (comm && *comm != MPI_COMM_WORLD)
        cb_handle_remove(*comm);
}

static int comm_free(MPI_Comm *comm)
{
    forget(comm);
    return CB_REAL(Comm_free)(comm);
}

static int comm_disconnect(MPI_Comm *comm)
{
    forget(comm);
    return CB_REAL(Comm_disconnect)(comm);
}

static int comm_split(MPI_Comm parent, int color, int key, MPI_Comm *comm)
{
    return adopt(CB_REAL(Comm_split)(parent, color, key, comm), parent, comm, MPI_INFO_NULL);
}

static int comm_split_type(MPI_Comm parent, int type, int key, MPI_Info info, MPI_Comm *comm)
{
    return adopt(CB_REAL(Comm_split_type)(parent, type, key, info, comm), parent, comm, info);
}

static int comm_create(MPI_Comm parent, MPI_Group group, MPI_Comm *comm)
{
    return adopt(CB_REAL(Comm_create)(parent, group, comm), parent, comm, MPI_INFO_NULL);
}

static int comm_create_group(MPI_Comm parent, MPI_Group group, int tag, MPI_Comm *comm)
{
    return adopt(CB_REAL(Comm_create_group)(parent, group, tag, comm), parent, comm, MPI_INFO_NULL);
}

static int cart_create(MPI_Comm parent, int dimensions, const int *extents, const int *periodic,
                       int reorder, MPI_Comm *comm)
{
    int error = CB_REAL(Cart_create)(parent, dimensions, extents, periodic, reorder, comm);
    return adopt(error, parent, comm, MPI_INFO_NULL);
}

static int cart_sub(MPI_Comm parent, const int *kept, MPI_Comm *comm)
{
    return adopt(CB_REAL(Cart_sub)(parent, kept, comm), parent, comm, MPI_INFO_NULL);
}

static int graph_create(MPI_Comm parent, int nodes, const int *ends, const int *edges, int reorder,
                        MPI_Comm *comm)
{
    int error = CB_REAL(Graph_create)(parent, nodes, ends, edges, reorder, comm);
    return adopt(error, parent, comm, MPI_INFO_NULL);
}

static int dist_graph_create(MPI_Comm parent, int count, const int *sources, const int *degrees,
                             const int *targets, const int *weights, MPI_Info info, int reorder,
                             MPI_Comm *comm)
{
    int error = CB_REAL(Dist_graph_create)(parent, count, sources, degrees, targets, weights, info,
                                           reorder, comm);
    return adopt(error, parent, comm, info);
}

static int dist_graph_create_adjacent(MPI_Comm parent, int source_count, const int *sources,
                                      const int *source_weights, int target_count,
                                      const int *targets, const int *target_weights, MPI_Info info,
                                      int reorder, MPI_Comm *comm)
{
    int error = CB_REAL(Dist_graph_create_adjacent)(parent, source_count, sources, source_weights,
                                                    target_count, targets, target_weights, info,
                                                    reorder, comm);
    return adopt(error, parent, comm, info);
}

static int intercomm_merge(MPI_Comm inter, int high, MPI_Comm *comm)
{
    int error = CB_REAL(Intercomm_merge)(inter, high, comm);
    if (error == MPI_SUCCESS && cb_has_world && cb_is_within_job(*comm))
        adopt(error, MPI_COMM_WORLD, comm, MPI_INFO_NULL);
    return error;
}

#ifdef CB_HAS_SESSIONS
static int comm_idup_with_info(MPI_Comm parent, MPI_Info info, MPI_Comm *comm, MPI_Request *request)
{
    int error = CB_REAL(Comm_idup_with_info)(parent, info, comm, request);
    cb_handle *handle = add_duplicate(error, parent, comm);
    if (handle)
        cb_keys_apply(handle, info);
    return error;
}

/* The scope counts as threaded, since a later session may raise the thread level. */
static int comm_create_from_group(MPI_Group group, const char *tag, MPI_Info info,
                                  MPI_Errhandler handler, MPI_Comm *comm)
{
    int error = CB_REAL(Comm_create_from_group)(group, tag, info, handler, comm), size = 0;
    if (error == MPI_SUCCESS && *comm != MPI_COMM_NULL)
        PMPI_Comm_size(*comm, &size);
    if (size > 1 && cb_is_within_job(*comm))
        cb_serve_root(*comm, info, true);
    return error;
}
#endif

void cb_take_over_constructors(cb_function *table)
{
    CB_TAKE_OVER(table, Comm_dup, comm_dup);
    CB_TAKE_OVER(table, Comm_dup_with_info, comm_dup_with_info);
    CB_TAKE_OVER(table, Comm_idup, comm_idup);
    CB_TAKE_OVER(table, Comm_free, comm_free);
    CB_TAKE_OVER(table, Comm_disconnect, comm_disconnect);
    CB_TAKE_OVER(table, Comm_split, comm_split);
    CB_TAKE_OVER(table, Comm_split_type, comm_split_type);
    CB_TAKE_OVER(table, Comm_create, comm_create);
    CB_TAKE_OVER(table, Comm_create_group, comm_create_group);
    CB_TAKE_OVER(table, Cart_create, cart_create);
    CB_TAKE_OVER(table, Cart_sub, cart_sub);
    CB_TAKE_OVER(table, Graph_create, graph_create);
    CB_TAKE_OVER(table, Dist_graph_create, dist_graph_create);
    CB_TAKE_OVER(table, Dist_graph_create_adjacent, dist_graph_create_adjacent);
    CB_TAKE_OVER(table, Intercomm_merge, intercomm_merge);
#ifdef CB_HAS_SESSIONS
    CB_TAKE_OVER(table, Comm_idup_with_info, comm_idup_with_info);
    CB_TAKE_OVER(table, Comm_create_from_group, comm_create_from_group);
#endif
}
