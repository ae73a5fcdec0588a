/* The calls that make and free communicators, from which the layer learns who is in them. */
#ifndef CB_CONSTRUCTORS_H
#define CB_CONSTRUCTORS_H

#include "coll_barrier/preload/calls.h"

#include <stdbool.h>

void cb_take_over_constructors(cb_function *table);

/* Serves a communicator that is made from no other, in a scope of its own. This is collective. */
void cb_serve_root(MPI_Comm comm, MPI_Info info, bool threaded);

#endif
