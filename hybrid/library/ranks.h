/* The part of a barrier that spans ranks. */
#ifndef LS_RANKS_H
#define LS_RANKS_H

#include "hybrid/library/barrier.h"
#include "hybrid/library/mpi_transport.h"
#include "hybrid/outbox.h"

/* The latest episode of each lane that all of a rank's threads have announced. */
typedef struct {
    ls_episode episodes[LS_MOST_LANES];
    int32_t known;
    int32_t wants_reply;
} ls_attendance;

typedef struct ls_ranks {
    ls_mpi_transport transport;
    bool neighbors_only;
    ls_peers neighbors;
    ls_peers locals;
    ls_outbox outbox;
    ls_attendance told;   /* what we last sent to everyone */
    ls_attendance *heard; /* per rank, from the first note on */
} ls_ranks;

/* census.c: who has arrived, among the ranks that only messages reach. */
void ls_census_answer(lockstep_barrier *barrier);
void ls_census_report_timeout(lockstep_barrier *barrier);
void ls_census_add_absent(const ls_caller *caller, int thread, ls_absentees *absentees);

/* teardown.c: releasing is collective, and ends with deleting, which is local. */
int ls_ranks_release(lockstep_barrier *barrier);
void ls_ranks_delete(ls_ranks *ranks);

/* topology.c: the ranks joined to ours by an edge in either direction. */
int ls_topology_neighbors(MPI_Comm comm, bool diagonals, ls_peers *neighbors);

#endif
