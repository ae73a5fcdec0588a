/* What the communicators made from MPI_COMM_WORLD, or from one group of a session, have in common:
 * a placement, and one private duplicate that carries all their messages under different tags. */
#ifndef CB_SCOPE_H
#define CB_SCOPE_H

#include "hybrid/setup/placement.h"

#include <mpi.h>

typedef struct {
    atomic_int references;
    MPI_Comm private_comm; /* MPI_COMM_NULL once the scope is closed */
    ls_placement *placement;
    bool threaded;
    bool answers_searches;
    int tag_ranges;
    _Atomic uint64_t *taken_ranges; /* a bit each, if threaded */
} cb_scope;

/* Collective, on a communicator that the program has not used yet. NULL if that fails everywhere.
 */
cb_scope *cb_scope_open(MPI_Comm comm, bool threaded);

/* From here on its communicators use the stock barrier. */
void cb_scope_close(cb_scope *scope);
void cb_scope_release(cb_scope *scope);

enum { CB_NO_TAGS = -1 };

/* The first of a communicator's tags. One thread's barriers come in one order, so any tags will do.
 * With threads they must be unique, and the call is collective. It may then return CB_NO_TAGS. */
int cb_scope_take_tags(cb_scope *scope, MPI_Comm comm, uint64_t id);
void cb_scope_return_tags(cb_scope *scope, int first_tag);

#endif
