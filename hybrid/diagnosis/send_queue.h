/* Small messages that nobody waits to see sent, because their receiver may never come. */
#ifndef LS_SEND_QUEUE_H
#define LS_SEND_QUEUE_H

#include "hybrid/levels/transport.h"

typedef struct {
    struct ls_queued_send *queued_sends;
} ls_send_queue;

/* Copies the data. A message that cannot be sent is dropped. */
void ls_send_queue_post(ls_send_queue *send_queue, ls_transport *transport, ls_message message);

/* Frees what has gone out. Any transport of the same kind will do. Returns true once empty. */
bool ls_send_queue_tidy(ls_send_queue *send_queue, ls_transport *transport);

/* For when MPI has shut down: frees the rest without touching their requests. */
void ls_send_queue_abandon(ls_send_queue *send_queue);

#endif
