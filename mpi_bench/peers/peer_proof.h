#ifndef BENCH_PEER_PROOF_H
#define BENCH_PEER_PROOF_H

#include <mpi.h>

#include <stdbool.h>

/* Collective. Whether the peer's barrier runs without the function that serves stock's. A component
 * may decline a communicator, or accept it and fall back, and no MPI call tells of either. */
bool runs_its_own_barrier(MPI_Comm peer, MPI_Comm stock);

#endif
