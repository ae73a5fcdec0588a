/* The nonblocking barriers that are under way, and the progress callback that completes them. */
#ifndef CB_REQUEST_QUEUE_H
#define CB_REQUEST_QUEUE_H

#include "coll_barrier/common/barrier.h"
#include "coll_barrier/component/ompi.h"

typedef struct cb_request {
    ompi_request_t super;
    struct cb_call_queue *queue;
    struct cb_request *next;
    ls_call call;
} cb_request;

/* One barrier's requests, which complete in the order of their starts. */
typedef struct cb_call_queue {
    cb_barrier *barrier;
    atomic_int *outstanding; /* the count of the requests, or NULL */
    cb_request *first, *last;
    struct cb_call_queue *next_busy;
    int64_t next_tick;
} cb_call_queue;

static inline void cb_call_queue_open(cb_call_queue *queue, cb_barrier *barrier,
                                      atomic_int *outstanding)
{
    *queue = (cb_call_queue){.barrier = barrier, .outstanding = outstanding};
}

/* Starting never blocks, and drives no progress: a pending MPI_Comm_idup would draw its tags at
 * another point than under stock. */
void cb_request_queue_start(cb_request *request);

bool cb_request_queue_is_busy(void);

void cb_request_queue_close(void);

#endif
