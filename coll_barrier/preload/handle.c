#include "coll_barrier/preload/handle.h"

#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"

#include <pthread.h>
#include <stdlib.h>

_Atomic(cb_handle_entry *) cb_handle_buckets[1 << CB_HANDLE_BUCKET_BITS];

/* Only those who add an entry take the lock. */
static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;

void *cb_allocate(size_t bytes)
{
    void *memory = calloc(1, bytes);
    if (!memory)
        cb_stop(true, "out of memory for a new communicator");
    return memory;
}

cb_members *cb_members_new(MPI_Comm comm, cb_scope *scope, ls_rank_list ranks)
{
    cb_members *members = cb_allocate(sizeof *members);
    members->scope = scope;
    members->ranks = ranks;
    scope->references++;
    PMPI_Comm_rank(comm, &members->rank);
    PMPI_Comm_size(comm, &members->size);
    return members;
}

static void release_members(cb_members *members)
{
    if (--members->references > 0)
        return;
    ls_group_release(members->group);
    cb_scope_release(members->scope);
    free(members->ranks.list);
    free(members);
}

static void enter_in_table(cb_handle *handle)
{
    _Atomic(cb_handle_entry *) *bucket = cb_handle_bucket(handle->comm);
    pthread_mutex_lock(&table_lock);
    cb_handle_entry *entry = *bucket;
    while (entry && entry->comm != MPI_COMM_NULL)
        entry = entry->next;
    if (!entry) {
        entry = cb_allocate(sizeof *entry);
        entry->comm = MPI_COMM_NULL;
        entry->next = *bucket;
        *bucket = entry;
    }
    entry->handle = handle;
    entry->comm = handle->comm;
    pthread_mutex_unlock(&table_lock);
}

cb_handle *cb_handle_add(MPI_Comm comm, cb_members *members, uint64_t id)
{
    cb_handle *handle = cb_allocate(sizeof *handle);
    members->references++;
    handle->members = members;
    handle->comm = comm;
    handle->id = id;
    handle->options = cb_parameters.options;
    handle->transport = members->scope->transport;
    handle->transport.ranks = members->ranks;
    handle->transport.base.rank = members->rank;
    handle->transport.base.size = members->size;
    cb_barrier_open(&handle->state.barrier, handle, &handle->transport.base, NULL);
    enter_in_table(handle);
    return handle;
}

static void remove_entry(cb_handle_entry *entry)
{
    cb_handle *handle = entry->handle;
    entry->comm = MPI_COMM_NULL;
    cb_barrier_close(&handle->state.barrier);
    cb_scope_return_tags(handle->members->scope, handle->transport.first_tag);
    release_members(handle->members);
    free(handle);
}

void cb_handle_remove(MPI_Comm comm)
{
    cb_handle_entry *entry = comm == MPI_COMM_NULL ? NULL : *cb_handle_bucket(comm);
    while (entry && entry->comm != comm)
        entry = entry->next;
    if (entry)
        remove_entry(entry);
}

void cb_handles_close(void)
{
    for (int bucket = 0; bucket < 1 << CB_HANDLE_BUCKET_BITS; bucket++) {
        for (cb_handle_entry *entry = cb_handle_buckets[bucket]; entry; entry = entry->next) {
            if (entry->comm == MPI_COMM_NULL)
                continue;
            /* MPI has freed both communicators by now. */
            entry->handle->comm = entry->handle->members->scope->transport.comm = MPI_COMM_NULL;
            remove_entry(entry);
        }
    }
}

void cb_handle_take_tags(cb_handle *handle)
{
    cb_scope *scope = cb_scope_of(handle);
    if (handle->service != CB_NEEDS_TAGS || !scope)
        return;
    handle->transport.first_tag = cb_scope_take_tags(scope, handle->comm, handle->id);
    handle->service = handle->transport.first_tag == CB_NO_TAGS ? CB_LEFT_TO_STOCK : CB_SERVED;
}
