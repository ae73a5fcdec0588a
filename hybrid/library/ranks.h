/* The part of a barrier that spans ranks. */
#ifndef LS_RANKS_H
#define LS_RANKS_H

#include "hybrid/library/barrier.h"
#include "hybrid/library/mpi_map.h"
#include "hybrid/library/mpi_transport.h"
#include "hybrid/setup/setup.h"

typedef struct ls_ranks {
    ls_mpi_transport transport;
    ls_peers neighbors;
    ls_mpi_map map; /* it is kept only with a timeout, for its contacts */
    ls_group *group;
    ls_setup setup;             /* the barrier takes its team over */
    struct ls_absence *absence; /* with a timeout, if a search may have to ask this rank */
} ls_ranks;

/* ranks.c */
bool ls_mpi_is_running(void);

/* absent_ranks.c: these are for a barrier with a timeout. The first returns false if this build
 * cannot search. Watching is collective. */
bool ls_absence_own_contact(ls_contact *contact);
int ls_absence_watch(lockstep_barrier *barrier);
void ls_absence_unwatch(ls_ranks *ranks);
int ls_absence_add_absent(const ls_caller *caller, int thread, ls_absentees *absentees);

/* teardown.c: releasing is collective. Deleting is local, and calls no MPI. */
int ls_ranks_release(lockstep_barrier *barrier);
void ls_ranks_delete(ls_ranks *ranks);

/* topology.c: finds the ranks that an edge joins to ours, in either direction. */
int ls_topology_neighbors(MPI_Comm comm, bool diagonals, ls_peers *neighbors);

#endif
