/* A communicator, as the common code asks for it. */
#include "coll_barrier/preload/handle.h"
#include "coll_barrier/preload/real.h"

const char cb_front_route[] = "preload";

MPI_Comm cb_front_comm(const cb_handle *handle)
{
    return handle->comm;
}

const char *cb_front_name_of(const cb_handle *handle)
{
    static _Thread_local char name[4 * MPI_MAX_OBJECT_NAME];
    int length;
    *name = '\0';
    if (handle->comm != MPI_COMM_NULL)
        PMPI_Comm_get_name(handle->comm, name, &length);
    return name;
}

cb_options cb_front_options_of(cb_handle *handle)
{
    return handle->options;
}

bool cb_front_group_of(cb_handle *handle, ls_group **group, uint64_t *id)
{
    cb_members *members = handle->members;
    if (!members->group) {
        ls_group *made =
            ls_group_create(members->scope->placement, members->size, cb_rank_at, &members->ranks);
        /* Another thread may have done the same for a duplicate. */
        if (!atomic_compare_exchange_strong(&members->group, &(ls_group *){NULL}, made))
            ls_group_release(made);
    }
    *id = handle->id;
    *group = members->group ? ls_group_retain(members->group) : NULL;
    return *group != NULL;
}

int cb_front_placement_rank(const void *context, int member)
{
    return cb_rank_at(&((const cb_handle *)context)->members->ranks, member);
}

/* MPI_Comm_get_info works it out when asked. */
void cb_front_show_plan(cb_handle *handle, const char *plan)
{
    (void)handle;
    (void)plan;
}

int cb_front_stock_barrier(cb_handle *handle)
{
    return CB_REAL(Barrier)(handle->comm);
}
