/* The two collectives that set-up needs. Both can be resumed, because MPI_Ibarrier may not
 * block, and both are barriers themselves. They take ceil(log2 n) rounds. */
#ifndef LS_EXCHANGE_H
#define LS_EXCHANGE_H

#include "hybrid/levels/transport.h"

/* Must be commutative and must not mind meeting a contribution twice, as a maximum does not. */
typedef void ls_combine(void *into, const void *from, size_t bytes);

typedef struct {
    ls_transport *transport;
    char *data;
    void *scratch;
    size_t bytes;
    ls_combine *combine; /* NULL when gathering */
    int64_t distance;
    bool posted;
    ls_request requests[2];
} ls_exchange;

/* Leaves the combination of everyone's data in place. Scratch is as large as the data. */
ls_exchange ls_exchange_reduce(ls_transport *transport, void *data, void *scratch, size_t bytes,
                               ls_combine *combine);

/* Records has room for one per rank and starts with our own. Record i ends up as that of rank
 * (own + i) mod n. */
ls_exchange ls_exchange_gather(ls_transport *transport, void *records, size_t record_bytes);

ls_outcome ls_exchange_poll(ls_exchange *exchange);

/* The element-wise maximum of int32_t. */
ls_combine ls_combine_max;

#endif
