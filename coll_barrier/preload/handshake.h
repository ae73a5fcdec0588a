/* The first messages of a scope, which show that every rank runs the layer. */
#ifndef CB_HANDSHAKE_H
#define CB_HANDSHAKE_H

#include <mpi.h>

#include <stdbool.h>

typedef struct {
    bool threaded;   /* some rank may call MPI from several threads */
    unsigned serial; /* rank 0 counts the scopes that it has been first in */
} cb_handshake;

/* This is collective, on a communicator that the program has not used yet. It stops the job, with a
 * message, unless all ranks run the layer alike. */
cb_handshake cb_shake_hands(MPI_Comm comm, int highest_tag, bool threaded);

#endif
