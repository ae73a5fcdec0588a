/* The first thing that a barrier's ranks do together. Its pattern depends on no option, so ranks
 * that disagree find out rather than hang. Each node agrees in the head of its slot, and the
 * leaders over messages. It is a barrier, and for many communicators the only one. */
#ifndef CB_AGREEMENT_H
#define CB_AGREEMENT_H

#include "coll_barrier/common/front.h"
#include "hybrid/setup/exchange.h"

/* What names a communicator in the report, from its rank 0. */
typedef struct {
    int32_t world_rank;
    int32_t serial;
    int32_t episodes_for_an_entry; /* the most that any rank's records ask */
} cb_identity;

typedef struct {
    uint16_t disputed; /* a bit per option, then for the tuning and the report */
    bool report;
    bool lacks_slot;      /* on some node */
    int32_t invalid_rank; /* the lowest with an invalid key, or the size */
    int32_t values[CB_AGREED_OPTIONS];
    int32_t tuning_digest;
    cb_identity identity;
} cb_proposal;

typedef struct {
    cb_proposal proposal, scratch;
    bool like_the_first; /* so the slot's level is laid out for our options */
    int step;
    bool exchanging;
    struct cb_slot_head *head;
    const ls_group *group;
    ls_transport *transport;
    ls_exchange exchange;
} cb_agreement;

void cb_agreement_propose(cb_agreement *agreement, ls_transport *transport, const ls_group *group,
                          const cb_options *options, cb_identity identity);

/* For ls_slot_take. */
void cb_agreement_join(void *head, bool first, void *agreement);

/* After that, with or without a slot. Sends nothing yet. */
void cb_agreement_arrive(cb_agreement *agreement);

ls_outcome cb_agreement_poll(cb_agreement *agreement);

/* Once it is done: MPI_SUCCESS, or the same error on every rank, one of which says why. */
int cb_agreement_conclude(const cb_agreement *agreement, const cb_handle *handle,
                          const cb_options *options);

#endif
