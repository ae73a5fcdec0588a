/* The first thing that ranks do together. Its pattern depends on no setting, so ranks that
 * disagree find out rather than hang. It is a barrier, and for most communicators the only one. */
#ifndef CB_AGREEMENT_H
#define CB_AGREEMENT_H

#include "coll_barrier/info_keys.h"
#include "coll_barrier/pml_transport.h"
#include "hybrid/exchange.h"

/* What names a communicator in the report, from its rank 0. */
typedef struct {
    int32_t world_rank;
    int32_t serial;
    int32_t episodes_for_an_entry; /* the most that any rank's ledger asks */
} cb_identity;

enum { CB_VOTE_TUNING = CB_OPTION_COUNT, CB_VOTE_REPORT, CB_VOTE_COUNT };

/* Reduced by maximum. */
typedef struct {
    int32_t highest[CB_VOTE_COUNT];
    int32_t negated_lowest[CB_VOTE_COUNT];
    int32_t negated_invalid_rank; /* the lowest rank with an invalid key, or -size */
    cb_identity identity;
} cb_ballot;

typedef struct {
    cb_ballot ballot, scratch;
    ls_exchange exchange;
} cb_agreement;

void cb_agreement_start(cb_agreement *agreement, cb_transport *transport, const cb_wishes *wishes);

/* Once the exchange is done: MPI_SUCCESS, or the same error on every rank, one of which says why.
 * The warm-up is only advice, so the shortest wins. */
int cb_agreement_conclude(const cb_agreement *agreement, const cb_transport *transport,
                          cb_wishes *wishes);

#endif
