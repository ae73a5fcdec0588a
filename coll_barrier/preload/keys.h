/* Info keys. Most MPIs drop those that they do not know, so the layer reads them as they pass. */
#ifndef CB_KEYS_H
#define CB_KEYS_H

#include "coll_barrier/preload/calls.h"
#include "coll_barrier/preload/handle.h"

/* Reads the keys of a communicator that has just been made. The info may be MPI_INFO_NULL. */
void cb_keys_apply(cb_handle *handle, MPI_Info info);

void cb_take_over_keys(cb_function *table);

#endif
