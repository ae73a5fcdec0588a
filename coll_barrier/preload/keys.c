#include "coll_barrier/preload/keys.h"

#include "coll_barrier/common/observers.h"
#include "coll_barrier/parameters/switches.h"
#include "coll_barrier/preload/real.h"

#include <string.h>

enum { VALUE_SIZE = 256 };

static bool read_key(MPI_Info info, const char *key, char value[static VALUE_SIZE])
{
    int found = 0;
#ifdef CB_HAS_SESSIONS
    PMPI_Info_get_string(info, key, &(int){VALUE_SIZE}, value, &found);
#else
    PMPI_Info_get(info, key, VALUE_SIZE - 1, value, &found);
#endif
    return found && *value;
}

static bool read_options(cb_handle *handle, MPI_Info info)
{
    bool found = false;
    char value[VALUE_SIZE];
    for (int i = 0; i < CB_OPTION_COUNT; i++) {
        if (!read_key(info, cb_option_table[i].key, value))
            continue;
        if (handle->options.invalid == &cb_option_table[i])
            handle->options.invalid = NULL;
        cb_options_set(&handle->options, i, value);
        found = true;
    }
    if (found && handle->options.values.timeout)
        cb_timeout_expect(handle->members->scope->map.nodes > 1);
    return found;
}

void cb_keys_apply(cb_handle *handle, MPI_Info info)
{
    char preference[VALUE_SIZE];
    if (info == MPI_INFO_NULL)
        return;
    /* This key is Open MPI's own way to leave a component out of one communicator. */
    const char *excluded =
        read_key(info, "ompi_comm_coll_preference", preference) ? strchr(preference, '^') : NULL;
    if (excluded && cb_list_names_us(excluded + 1))
        handle->service = CB_LEFT_TO_STOCK;
    read_options(handle, info);
}

static int set_info(MPI_Comm comm, MPI_Info info)
{
    int error = CB_REAL(Comm_set_info)(comm, info);
    cb_handle *handle = error || info == MPI_INFO_NULL ? NULL : cb_handle_of(comm);
    if (handle && read_options(handle, info))
        cb_comm_note_keys(&handle->state);
    return error;
}

static int get_info(MPI_Comm comm, MPI_Info *info)
{
    int error = CB_REAL(Comm_get_info)(comm, info);
    const cb_handle *handle = error ? NULL : cb_handle_of(comm);
    if (!handle || handle->state.shown == CB_NO_PLAN)
        return error;
    char plan[LS_PLAN_SIZE];
    cb_barrier_describe(&handle->state.barrier, plan);
    return PMPI_Info_set(*info, CB_PREFIX "plan", plan);
}

void cb_take_over_keys(cb_function *table)
{
    CB_TAKE_OVER(table, Comm_set_info, set_info);
    CB_TAKE_OVER(table, Comm_get_info, get_info);
}
