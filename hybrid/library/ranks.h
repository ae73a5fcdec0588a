/* The part of a barrier that spans ranks. */
#ifndef LS_RANKS_H
#define LS_RANKS_H

#include "diagnosis/timeout/answers.h"
#include "hybrid/library/barrier.h"
#include "hybrid/library/mpi_transport.h"
#include "hybrid/setup/slot.h"

typedef struct ls_ranks {
    ls_mpi_transport transport;
    ls_peers neighbors;
    ls_group *group;
    ls_slot slot;
    ls_watched watched; /* with a timeout, if a search may have to ask */
} ls_ranks;

/* absent_ranks.c: for a barrier with a timeout. */
int ls_absence_watch(lockstep_barrier *barrier);
void ls_absence_unwatch(ls_ranks *ranks);
int ls_absence_add_absent(const ls_caller *caller, int thread, ls_absentees *absentees);

/* teardown.c: releasing is collective. Deleting is local, and calls no MPI. */
int ls_ranks_release(lockstep_barrier *barrier);
void ls_ranks_delete(ls_ranks *ranks);

/* topology.c: the ranks joined to ours by an edge in either direction. */
int ls_topology_neighbors(MPI_Comm comm, bool diagonals, ls_peers *neighbors);

#endif
