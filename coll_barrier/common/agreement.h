/* The first thing that ranks do together. Its pattern depends on no option, so ranks that
 * disagree find out rather than hang. It is a barrier, and for most communicators the only one. */
#ifndef CB_AGREEMENT_H
#define CB_AGREEMENT_H

#include "coll_barrier/common/front.h"
#include "coll_barrier/common/options.h"
#include "hybrid/setup/exchange.h"

/* What names a communicator in the report, from its rank 0. */
typedef struct {
    int32_t world_rank;
    int32_t serial;
    int32_t episodes_for_an_entry; /* the most that any rank's records asks */
} cb_identity;

/* Small, because a communicator's first barrier pays for every cache line of it. */
typedef struct {
    int32_t values[CB_WARMUP];
    bool report;
    uint16_t disputed; /* a bit per option, then for the tuning and the report */
    int32_t tuning_digest;
    int32_t warmup;       /* the least */
    int32_t invalid_rank; /* the lowest with an invalid key, or the size */
    cb_identity identity;
} cb_proposal;

typedef struct {
    cb_proposal proposal, scratch;
    ls_exchange exchange;
} cb_agreement;

void cb_agreement_start(cb_agreement *agreement, ls_transport *transport, const cb_options *options,
                        cb_identity identity);

/* Once the exchange is done: MPI_SUCCESS, or the same error on every rank, one of which says why.
 * The warm-up is only advice, so the shortest wins. */
int cb_agreement_conclude(const cb_agreement *agreement, MPI_Comm comm, cb_options *options);

#endif
