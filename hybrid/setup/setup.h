/* Turns a group and options into a team, collectively and without blocking. Every front sets its
 * barriers up this way. */
#ifndef LS_SETUP_H
#define LS_SETUP_H

#include "hybrid/levels/flush.h"
#include "hybrid/setup/node_setup.h"
#include "hybrid/setup/slot.h"

typedef enum {
    LS_SETUP_NEW,
    LS_SETUP_MAKING_NODE, /* only a group that came without a node goes through this */
    LS_SETUP_JOINED,      /* a rank with a slot that suits its options has a provisional team */
    LS_SETUP_AGREEING,
    LS_SETUP_AGREED,
    LS_SETUP_REFUSED /* an option is invalid or disputed; the proposal says which */
} ls_setup_stage;

/* It starts zeroed, and the front fills in the attributes, the key and the proposal. */
typedef struct {
    ls_flush flush;
    ls_setup_stage stage;
    ls_team *team;
    ls_team_attributes attributes;
    uint64_t key;   /* tells the barrier from all others on its node */
    int node_error; /* an errno value, if the front cannot afford another node */
    ls_slot slot;
    ls_node_setup *node_setup;
    ls_proposal proposal;    /* ours at first, and in the end that of all ranks */
    ls_agreement *agreement; /* it is large, so it lives only until the ranks have agreed */
} ls_setup;

/* A caller that may leave MPI before the end takes the first two steps by itself. Joining takes no
 * message if the group has a node. After it, the caller can begin the flush and arrive on the
 * provisional team. Once it has also arrived for the agreement, its node needs no more of it. */
ls_outcome ls_setup_join(ls_setup *setup);
void ls_setup_arrive(ls_setup *setup);

/* Takes all the steps that remain. The last one may replace the provisional team. */
ls_outcome ls_setup_poll(ls_setup *setup);

/* Returns to LS_SETUP_NEW, and waits for nobody. The group stays the front's. */
void ls_setup_reset(ls_setup *setup);

#endif
