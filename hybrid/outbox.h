/* Small messages that nobody waits to see sent, because their receiver may never come. */
#ifndef LS_OUTBOX_H
#define LS_OUTBOX_H

#include "hybrid/transport.h"

typedef struct {
    struct ls_letter *letters;
} ls_outbox;

/* Copies the data. A message that cannot be sent is dropped. */
void ls_outbox_post(ls_outbox *outbox, ls_transport *transport, ls_message message);

/* Frees what has gone out. Any transport of the same kind will do. Returns true once empty. */
bool ls_outbox_tidy(ls_outbox *outbox, ls_transport *transport);

/* For when MPI has shut down: frees the rest without touching their requests. */
void ls_outbox_abandon(ls_outbox *outbox);

#endif
