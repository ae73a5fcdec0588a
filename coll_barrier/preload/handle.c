#include "coll_barrier/preload/handle.h"

#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/preload/real.h"
#include "hybrid/setup/text.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

_Thread_local cb_handle *cb_latest_duplicate;
_Atomic(cb_handle *) cb_handle_cache[CB_CACHED_HANDLES];

static atomic_int key = MPI_KEYVAL_INVALID;
static pthread_mutex_t handles_lock = PTHREAD_MUTEX_INITIALIZER;
static cb_handle *unused, *all_made;

static cb_handle *new_handle(cb_members *members, uint64_t id)
{
    pthread_mutex_lock(&handles_lock);
    cb_handle *handle = unused;
    if (handle) {
        unused = handle->next_unused;
    } else if ((handle = malloc(sizeof *handle))) {
        handle->comm = MPI_COMM_NULL;
        handle->next_made = all_made;
        all_made = handle;
    }
    pthread_mutex_unlock(&handles_lock);
    if (!handle)
        return NULL;
    memset(&handle->served, 0, offsetof(cb_handle, next_made) - offsetof(cb_handle, served));
    handle->members = members;
    handle->id = id;
    handle->options = cb_parameters.options;
    if (members) {
        members->references++;
        handle->transport = cb_transport_on(members->scope->private_comm, &members->ranks,
                                            members->rank, members->size, 0);
        cb_barrier_open(&handle->state.barrier, handle, &handle->transport.base);
    }
    return handle;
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

static void clear(cb_handle *handle)
{
    if (handle->members) {
        cb_comm_close(&handle->state);
        cb_scope_return_tags(handle->members->scope, handle->transport.first_tag);
        release_members(handle->members);
    }
    free(handle->world_ranks);
    handle->members = NULL;
    handle->world_ranks = NULL;
    handle->comm = MPI_COMM_NULL;
}

/* All ranks duplicate a communicator in the same order, so counting names the duplicate. */
static int copy_attribute(MPI_Comm comm, int own_key, void *state, void *value, void *copy,
                          int *copied)
{
    (void)comm, (void)state;
    cb_handle *parent = value, *child = NULL;
    bool wanted = own_key == key && cb_scope_of(parent);
    if (wanted)
        child = new_handle(parent->members, ls_mix(parent->id, ++parent->duplicates));
    *(cb_handle **)copy = cb_latest_duplicate = child;
    *copied = child != NULL;
    return wanted && !child ? MPI_ERR_NO_MEM : MPI_SUCCESS;
}

static int delete_attribute(MPI_Comm comm, int own_key, void *value, void *state)
{
    (void)comm, (void)state;
    cb_handle *handle = value;
    if (own_key != key)
        return MPI_SUCCESS;
    clear(handle);
    pthread_mutex_lock(&handles_lock);
    handle->next_unused = unused;
    unused = handle;
    pthread_mutex_unlock(&handles_lock);
    return MPI_SUCCESS;
}

void cb_handles_open(void)
{
    int created;
    if (PMPI_Comm_create_keyval(copy_attribute, delete_attribute, &created, NULL) != MPI_SUCCESS)
        cb_stop(true, "cannot make an attribute key while the layer was starting");
    key = created;
}

void cb_handles_close(void)
{
    key = MPI_KEYVAL_INVALID;
    unused = NULL;
    for (cb_handle *handle = all_made; handle; handle = handle->next_made) {
        /* MPI has freed it by now. */
        if (handle->members)
            handle->members->scope->private_comm = MPI_COMM_NULL;
        handle->comm = MPI_COMM_NULL;
        clear(handle);
        handle->next_unused = unused;
        unused = handle;
    }
}

static cb_handle *hang_on(MPI_Comm comm, cb_handle *handle)
{
    if (!handle)
        return NULL;
    handle->comm = comm;
    if (PMPI_Comm_set_attr(comm, key, handle) == MPI_SUCCESS)
        return handle;
    delete_attribute(comm, key, handle, NULL);
    return NULL;
}

cb_handle *cb_handle_attach(MPI_Comm comm, cb_scope *scope, cb_rank_list ranks, uint64_t id)
{
    cb_members *members = malloc(sizeof *members);
    if (!members) {
        free(ranks.list);
        return NULL;
    }
    *members = (cb_members){.references = 1, .scope = scope, .ranks = ranks};
    scope->references++;
    PMPI_Comm_rank(comm, &members->rank);
    PMPI_Comm_size(comm, &members->size);
    cb_handle *handle = hang_on(comm, new_handle(members, id));
    release_members(members);
    return handle;
}

void cb_handle_take_tags(cb_handle *handle)
{
    cb_scope *scope = cb_scope_of(handle);
    if (scope && !handle->transport.first_tag && handle->members->size > 1)
        handle->transport.first_tag = cb_scope_take_tags(scope, handle->comm, handle->id);
    handle->served = scope && handle->transport.first_tag > 0 && !handle->left_to_stock;
}

cb_handle *cb_handle_look_up(MPI_Comm comm)
{
    cb_handle *handle = NULL;
    int found = 0;
    if (key == MPI_KEYVAL_INVALID || comm == MPI_COMM_NULL || !comm ||
        PMPI_Comm_get_attr(comm, key, &handle, &found) != MPI_SUCCESS)
        return NULL;
    if (found) {
        handle->comm = comm;
    } else {
        /* Two threads may send on it at once, and the second must not replace the first's record.
         */
        static pthread_mutex_t first_sight_lock = PTHREAD_MUTEX_INITIALIZER;
        pthread_mutex_lock(&first_sight_lock);
        PMPI_Comm_get_attr(comm, key, &handle, &found);
        handle = found ? handle : hang_on(comm, new_handle(NULL, 0));
        pthread_mutex_unlock(&first_sight_lock);
    }
    if (handle)
        atomic_store_explicit(cb_handle_cache_entry(comm), handle, memory_order_release);
    return handle;
}
