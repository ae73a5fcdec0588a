/* What the communicators made from MPI_COMM_WORLD, or from one group of a session, have in common:
 * a map, a node, and one private communicator that carries all their messages under different tags.
 */
#ifndef CB_SCOPE_H
#define CB_SCOPE_H

#include "hybrid/library/mpi_map.h"
#include "hybrid/library/mpi_transport.h"

#include <sys/queue.h>

typedef struct cb_scope {
    atomic_int references;
    ls_mpi_transport transport; /* its communicator is MPI_COMM_NULL once the scope is closed */
    ls_mpi_map map;
    ls_group *group; /* of all its ranks */
    uint64_t id;     /* tells it from other scopes of the same ranks */
    bool threaded;
    int tag_ranges;
    _Atomic uint64_t *taken_ranges; /* a bit each, if threaded */
    LIST_ENTRY(cb_scope) link;
} cb_scope;

/* This is collective, on a communicator that the program has not used yet. It returns NULL on all
 * ranks if MPI has no communicator to spare. The scope starts without references. */
cb_scope *cb_scope_open(MPI_Comm comm, bool threaded);

/* From here on its communicators use the stock barrier. */
void cb_scope_close(cb_scope *scope);
void cb_scope_release(cb_scope *scope);

enum { CB_NO_TAGS = -1 };

/* Returns the first of a communicator's tags. One thread's barriers come in one order, so any tags
 * will do. With threads they must be unique: the call is then collective, and may find none. */
int cb_scope_take_tags(cb_scope *scope, MPI_Comm comm, uint64_t id);
void cb_scope_return_tags(cb_scope *scope, int first_tag);

#endif
