#include "mpi_bench/control_variables.h"

#include <mpi.h>
#include <stddef.h>

bool has_variable(const char *name)
{
    int index;
    return MPI_T_cvar_get_index(name, &index) == MPI_SUCCESS;
}

bool swap_variable(const char *name, int *value)
{
    int index, count, wanted = *value;
    MPI_T_cvar_handle handle;
    if (MPI_T_cvar_get_index(name, &index) != MPI_SUCCESS ||
        MPI_T_cvar_handle_alloc(index, NULL, &handle, &count) != MPI_SUCCESS)
        return false;
    bool swapped = MPI_T_cvar_read(handle, value) == MPI_SUCCESS &&
                   MPI_T_cvar_write(handle, &wanted) == MPI_SUCCESS;
    MPI_T_cvar_handle_free(&handle);
    return swapped;
}
