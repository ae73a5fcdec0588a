/* Lockstep's barriers across MPI ranks and their threads. lockstep_threads.h has the calls that
 * wait on them.
 *
 * Creating and freeing are collective, and a creation that fails does so on every rank. Thread 0
 * is the only one that calls MPI, so MPI_THREAD_FUNNELED is enough if it is the main thread.
 * Thread counts may differ by rank. The barrier keeps its own duplicate of the communicator. */
#ifndef LOCKSTEP_H
#define LOCKSTEP_H

#include "lockstep_threads.h"

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Every thread of every rank waits for all the others. */
int lockstep_hybrid_create(MPI_Comm comm, int threads, const lockstep_options *options,
                           lockstep_barrier **barrier);

/* Every thread waits for the threads of its own rank and of that rank's neighbors in a
 * Cartesian, graph or distributed-graph communicator. A one-way edge binds both ends. */
int lockstep_neighbor_create(MPI_Comm topology, int threads, const lockstep_options *options,
                             lockstep_barrier **barrier);

#ifdef __cplusplus
}
#endif

#endif
