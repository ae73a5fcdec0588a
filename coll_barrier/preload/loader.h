/* Finds the program's MPI for the shim, and loads the layer if it should run. */
#ifndef CB_LOADER_H
#define CB_LOADER_H

#include "coll_barrier/preload/calls.h"

#include <stdatomic.h>

/* Where the shim's functions lead, by call. NULL until they are resolved. */
extern _Atomic cb_function cb_mpi_targets[CB_CALL_COUNT], cb_pmpi_targets[CB_CALL_COUNT];

/* Returns the table's entry, or NULL if no library of the process has that call. */
cb_function cb_loader_resolve(_Atomic cb_function *table, int call);

void cb_loader_stand_down(void);

#endif
