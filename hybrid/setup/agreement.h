/* The first thing that a barrier's ranks do together: they compare their options, and learn whether
 * every node has a slot. The pattern depends on no option, so ranks that disagree find out rather
 * than hang. Each node agrees in the head of its slot, and the leaders over messages. The agreement
 * is a barrier itself, and for many communicators the only one. */
#ifndef LS_AGREEMENT_H
#define LS_AGREEMENT_H

#include "hybrid/levels/observer.h"
#include "hybrid/setup/exchange.h"
#include "hybrid/setup/group.h"

enum { LS_AGREED_VALUES = 9 };

/* A rank fills this in for itself. After the agreement it speaks for all ranks. */
typedef struct {
    int32_t values[LS_AGREED_VALUES]; /* whatever the front needs to be equal on all ranks */
    uint16_t disputed;                /* a bit for each value on which ranks differ */
    /* The remaining fields are reduced by maximum. */
    struct {
        uint32_t invalid;       /* the size less the lowest rank that has an invalid option, or 0 */
        uint32_t shm_error;     /* the errno value for which a node has no slot, or 0 */
        uint32_t cores_suffice; /* some rank is not oversubscribed */
        uint32_t note[LS_NOTE_WORDS];
    } most;
} ls_proposal;

/* Combines two proposals. */
ls_combine ls_proposal_merge;

typedef struct {
    ls_proposal proposal, scratch;
    bool like_the_first; /* the first to join had our values, so the slot's layout suits us */
    int step;
    bool exchanging;
    struct ls_slot_head *head; /* NULL without a slot */
    const ls_group *group;
    ls_transport *transport;
    ls_exchange exchange;
} ls_agreement;

/* Adds the proposal to those in the head of the node's slot. This is the function for ls_slot_take.
 */
void ls_agreement_join(void *head, bool first, void *agreement);

/* Call this next, with or without a slot. It sends nothing yet. */
void ls_agreement_arrive(ls_agreement *agreement);

ls_outcome ls_agreement_poll(ls_agreement *agreement);

#endif
