#include "coll_barrier/parameters/switches.h"

#include "coll_barrier/parameters/mca_files.h"
#include "coll_barrier/parameters/parameters.h"

#include <mpi.h>

#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool cb_is_under_open_mpi(void)
{
    /* It also has room for MPICH's longer text, and is static to spare the caller's stack. */
    static char library[8192 + MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    return PMPI_Get_library_version(library, &length) == MPI_SUCCESS && strstr(library, "Open MPI");
}

bool cb_list_names_us(const char *list)
{
    static const char name[] = "barrier", separators[] = ",^ \t\"";
    for (size_t length; *(list += strspn(list, separators)); list += length) {
        length = strcspn(list, separators);
        if (length == strlen(name) && strncmp(list, name, length) == 0)
            return true;
    }
    return false;
}

static bool is_on(const char *value)
{
    return value && *value && !strchr("0fFnNdD", *value) && strcasecmp(value, "off") != 0;
}

/* Shared memory would not notice a dead peer or a revoked communicator. */
static bool is_fault_tolerant(bool under_open_mpi)
{
    char *value = under_open_mpi ? cb_mca_value("mpi_ft_enable") : NULL;
    bool on = is_on(under_open_mpi ? value : getenv("MPIR_CVAR_ENABLE_FT"));
    free(value);
    return on;
}

static bool open_mpi_has_on(const char *parameter)
{
    char *value = cb_mca_value(parameter);
    bool on = is_on(value);
    free(value);
    return on;
}

bool cb_finalize_has_fence(void)
{
    return cb_is_under_open_mpi() && !open_mpi_has_on("async_mpi_finalize");
}

bool cb_mpi_yields_when_idle(void)
{
    return cb_is_under_open_mpi() && open_mpi_has_on("mpi_yield_when_idle");
}

cb_off_reason cb_why_off(bool under_open_mpi)
{
    char *list = under_open_mpi ? cb_mca_value("coll") : NULL;
    bool left_out = list && *list && (strchr(list, '^') != NULL) == cb_list_names_us(list);
    free(list);
    if (left_out)
        return CB_COLL_LIST;
    if (cb_parameters.priority < 0)
        return CB_PRIORITY;
    return is_fault_tolerant(under_open_mpi) ? CB_FAULT_TOLERANCE : CB_NOT_OFF;
}
