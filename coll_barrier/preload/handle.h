/* The layer's record of a communicator. The calls that make and free communicators keep a table of
 * them. No attribute is used, because the MPIs differ in when they copy and delete those, and on
 * which ranks. A communicator whose making we did not see goes to stock, on all its ranks alike. */
#ifndef CB_HANDLE_H
#define CB_HANDLE_H

#include "coll_barrier/common/comm.h"
#include "coll_barrier/preload/scope.h"

/* A communicator shares this with its duplicates. */
typedef struct {
    atomic_int references;
    cb_scope *scope;
    ls_rank_list ranks; /* in the scope */
    int rank, size;
    _Atomic(ls_group *) group; /* from the first barrier on */
} cb_members;

typedef enum { CB_NEEDS_TAGS, CB_SERVED, CB_LEFT_TO_STOCK } cb_service;

struct cb_handle {
    cb_service service;
    cb_members *members;
    cb_comm state;
    MPI_Comm comm;
    ls_mpi_transport transport;
    cb_options options;
    uint64_t id;
    uint64_t duplicates; /* the number made so far, which names the next one */
};

/* Returns zeroed memory, or stops the job: if this rank went on without a record, the others would
 * wait for its signals while it waited for stock's. */
void *cb_allocate(size_t bytes);

/* The members take over the list of ranks, and live as long as a handle has them. */
cb_members *cb_members_new(MPI_Comm comm, cb_scope *scope, ls_rank_list ranks);
cb_handle *cb_handle_add(MPI_Comm comm, cb_members *members, uint64_t id);

/* Removes the communicator's record, if it has one. */
void cb_handle_remove(MPI_Comm comm);

/* Removes all records once MPI has ended, and so calls no MPI. */
void cb_handles_close(void);

/* Decides whether the communicator is served. This is collective if the scope is threaded. */
void cb_handle_take_tags(cb_handle *handle);

/* The table's entries are reused and never freed, so that a look-up needs no lock. */
typedef struct cb_handle_entry {
    _Atomic MPI_Comm comm; /* MPI_COMM_NULL in an unused entry */
    cb_handle *handle;
    struct cb_handle_entry *next;
} cb_handle_entry;

enum { CB_HANDLE_BUCKET_BITS = 12 };
extern _Atomic(cb_handle_entry *) cb_handle_buckets[1 << CB_HANDLE_BUCKET_BITS];

static inline _Atomic(cb_handle_entry *) *cb_handle_bucket(MPI_Comm comm)
{
    return &cb_handle_buckets[(uint32_t)(uintptr_t)comm * UINT32_C(0x9e3779b1) >>
                              (32 - CB_HANDLE_BUCKET_BITS)];
}

/* Returns NULL for a communicator without a record. It calls no MPI, so the handle may be bad. */
static inline cb_handle *cb_handle_of(MPI_Comm comm)
{
    const cb_handle_entry *entry = *cb_handle_bucket(comm);
    while (entry && entry->comm != comm)
        entry = entry->next;
    return entry && comm != MPI_COMM_NULL ? entry->handle : NULL;
}

/* The scope in which new communicators are made from this one, or NULL. */
static inline cb_scope *cb_scope_of(const cb_handle *handle)
{
    cb_scope *scope = handle ? handle->members->scope : NULL;
    return scope && scope->transport.comm != MPI_COMM_NULL ? scope : NULL;
}

static inline ls_location cb_members_locate(const cb_members *members, int member)
{
    return ls_mpi_map_locate(&members->scope->map, ls_rank_at(&members->ranks, member));
}

#endif
