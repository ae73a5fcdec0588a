#ifndef CB_HANDSHAKE_H
#define CB_HANDSHAKE_H

#include <mpi.h>

#include <stdbool.h>

/* Collective, on a communicator that the program has not used yet. Stops the job, with a message,
 * unless all ranks run the layer alike. Returns whether any may call MPI from several threads. */
bool cb_shake_hands(MPI_Comm comm, int highest_tag, bool threaded);

#endif
