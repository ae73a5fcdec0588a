/* The reduction that set-up needs. It can be resumed, because
 * MPI_Ibarrier may not block, and it is a barrier itself. It takes ceil(log2 n) rounds. */
#ifndef LS_EXCHANGE_H
#define LS_EXCHANGE_H

#include "hybrid/levels/transport.h"
#include "schedule/peers.h"

/* A combination must be commutative, and must not mind meeting a contribution twice, as a maximum
 * does not. */
typedef void ls_combine(void *into, const void *from, size_t bytes);

typedef struct {
    ls_transport *transport;
    const ls_peers *among;
    void *data;
    void *scratch;
    size_t bytes;
    ls_combine *combine;
    int64_t distance;
    int channel;
    bool posted;
    ls_request requests[2];
} ls_exchange;

/* Leaves the combination of everyone's data in place. Scratch is as large as the data. Among is
 * NULL for all ranks. */
ls_exchange ls_exchange_reduce(ls_transport *transport, int channel, const ls_peers *among,
                               void *data, void *scratch, size_t bytes, ls_combine *combine);

/* The argument is an ls_exchange, so that this can be the condition of a wait. */
ls_outcome ls_exchange_poll(void *subject);

/* The element-wise maximum of uint32_t, and the bitwise or. */
ls_combine ls_combine_max, ls_combine_or;

#endif
