/* The layer's record of a communicator. It hangs on the communicator as an attribute, so MPI itself
 * tells us of duplicates and of its end. A communicator whose making we did not see goes to stock,
 * on all its ranks alike. */
#ifndef CB_HANDLE_H
#define CB_HANDLE_H

#include "coll_barrier/common/comm.h"
#include "coll_barrier/preload/pmpi_transport.h"
#include "coll_barrier/preload/scope.h"

/* Shared by a communicator and its duplicates. */
typedef struct {
    atomic_int references;
    cb_scope *scope;
    cb_rank_list ranks; /* in the scope */
    int rank, size;
    _Atomic(ls_group *) group; /* from the first barrier on */
} cb_members;

struct cb_handle {
    _Atomic MPI_Comm comm; /* MPI_COMM_NULL until a duplicate is first used, and once it is freed */
    bool served;           /* it has its tags, and no key has left it to stock */
    bool left_to_stock;
    cb_members *members; /* NULL for a communicator that is only known for its sends */
    cb_comm state;
    cb_transport transport;
    cb_options options;
    uint64_t id;
    uint64_t duplicates;
    int *world_ranks; /* without members: each destination's plus 1, once it has been looked up */
    struct cb_handle *next_unused, *next_made;
};

/* With the first session or the world, and after the last. Closing calls no MPI. */
void cb_handles_open(void);
void cb_handles_close(void);

/* Takes over the list. Returns NULL when out of memory. */
cb_handle *cb_handle_attach(MPI_Comm comm, cb_scope *scope, cb_rank_list ranks, uint64_t id);

/* Collective if the scope is threaded. Decides whether the communicator is served. */
void cb_handle_take_tags(cb_handle *handle);

/* The record that the calling thread's latest MPI_Comm_idup has made, or NULL. */
extern _Thread_local cb_handle *cb_latest_duplicate;

enum { CB_CACHED_HANDLES = 64 };
extern _Atomic(cb_handle *) cb_handle_cache[CB_CACHED_HANDLES];

cb_handle *cb_handle_look_up(MPI_Comm comm);

static inline _Atomic(cb_handle *) *cb_handle_cache_entry(MPI_Comm comm)
{
    return &cb_handle_cache[(uint32_t)(uintptr_t)comm * UINT32_C(0x9e3779b1) >> 26];
}

/* NULL for MPI_COMM_NULL and other bad handles, or outside MPI's life. Records are recycled and
 * never freed, so that it is safe to look at one that another thread has just given up. */
static inline cb_handle *cb_handle_of(MPI_Comm comm)
{
    cb_handle *cached = atomic_load_explicit(cb_handle_cache_entry(comm), memory_order_acquire);
    if (cached && atomic_load_explicit(&cached->comm, memory_order_relaxed) == comm &&
        comm != MPI_COMM_NULL)
        return cached;
    return cb_handle_look_up(comm);
}

/* The scope in which new communicators are made from this one, or NULL. */
static inline cb_scope *cb_scope_of(const cb_handle *handle)
{
    cb_scope *scope = handle && handle->members ? handle->members->scope : NULL;
    return scope && scope->private_comm != MPI_COMM_NULL ? scope : NULL;
}

#endif
