/* The part of a barrier that spans ranks. */
#ifndef LS_RANKS_H
#define LS_RANKS_H

#include "hybrid/diagnosis/send_queue.h"
#include "hybrid/library/barrier.h"
#include "hybrid/library/mpi_transport.h"

/* The latest episode of each sequence that all of a rank's threads have announced. */
typedef struct {
    ls_episode episodes[LS_MOST_SEQUENCES];
    int32_t known;
    int32_t wants_reply;
} ls_arrival_note;

typedef struct ls_ranks {
    ls_mpi_transport transport;
    bool neighbors_only;
    ls_peers neighbors;
    ls_peers locals;
    ls_send_queue send_queue;
    ls_arrival_note told;   /* what we last sent to everyone */
    ls_arrival_note *heard; /* per rank, from the first note on */
} ls_ranks;

/* census.c: who has arrived, among the ranks that only messages reach. */
void ls_absence_answer(lockstep_barrier *barrier);
void ls_absence_report_timeout(lockstep_barrier *barrier);
void ls_absence_add_absent(const ls_caller *caller, int thread, ls_absentees *absentees);

/* teardown.c: releasing is collective, and ends with deleting, which is local. */
int ls_ranks_release(lockstep_barrier *barrier);
void ls_ranks_delete(ls_ranks *ranks);

/* topology.c: the ranks joined to ours by an edge in either direction. */
int ls_topology_neighbors(MPI_Comm comm, bool diagonals, ls_peers *neighbors);

#endif
