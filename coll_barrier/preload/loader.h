/* Finds the program's MPI for the shim, and loads the layer if it should run. */
#ifndef CB_LOADER_H
#define CB_LOADER_H

#include "coll_barrier/preload/calls.h"

#include <stdatomic.h>

/* The two names of each call. */
enum { CB_MPI_NAME, CB_PMPI_NAME, CB_NAME_COUNT };

/* Where the shim's functions lead. An entry is NULL while cb_loader_resolve must be asked. The
 * shim loads it with acquire ordering, so that it sees the layer as the loader opened it. */
extern _Atomic cb_function cb_targets[CB_NAME_COUNT][CB_CALL_COUNT];

/* Returns where a call from that address leads, or NULL if no library of the process has it. */
cb_function cb_loader_resolve(int name, int call, const void *caller);

/* Keeps the layer from being loaded. */
void cb_loader_stand_down(void);

#endif
