/* The nonblocking barriers that are under way, and the progress callback that completes them. */
#ifndef CB_REQUEST_QUEUE_H
#define CB_REQUEST_QUEUE_H

#include "coll_barrier/common/barrier.h"
#include "coll_barrier/component/ompi.h"

typedef struct cb_request {
    ompi_request_t super;
    cb_barrier *barrier;
    struct cb_request *next;
    bool announced; /* it has arrived in the barrier's nonblocking sequence */
} cb_request;

/* Never blocks. A barrier's requests complete in the order of their starts. */
void cb_request_queue_start(cb_request *request);

void cb_request_queue_close(void);

#endif
