/* Answers what the common code asks about a communicator. */
#include "coll_barrier/preload/handle.h"
#include "coll_barrier/preload/real.h"

const char cb_front_route[] = "preload";

bool cb_front_job_has_one_node(void)
{
    const cb_handle *world = cb_handle_of(MPI_COMM_WORLD);
    return world && world->members->scope->map.nodes == 1;
}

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

static ls_location locate(const void *members, int member)
{
    return cb_members_locate(members, member);
}

ls_group *cb_front_group_of(cb_handle *handle)
{
    cb_members *members = handle->members;
    if (!members->group) {
        ls_map map = {members->rank, members->size, locate, members, true};
        ls_group *made = ls_group_create(&map, members->scope->group->node);
        /* Another thread may have done the same for a duplicate. */
        if (!atomic_compare_exchange_strong(&members->group, &(ls_group *){NULL}, made))
            ls_group_release(made);
    }
    return members->group ? ls_group_retain(members->group) : NULL;
}

uint64_t cb_front_id_of(const cb_handle *handle)
{
    return handle->id;
}

uint64_t cb_front_process_of(const cb_handle *handle, int member)
{
    return cb_members_locate(handle->members, member).process;
}

/* The layer's MPI_Comm_get_info works the plan out when it is asked. */
void cb_front_show_plan(cb_handle *handle, const char *plan)
{
    (void)handle;
    (void)plan;
}

int cb_front_stock_barrier(cb_handle *handle)
{
    return CB_REAL(Barrier)(handle->comm);
}
