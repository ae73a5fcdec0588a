/* One barrier's memory in its node's region: a head for the agreement, the flush's inboxes, and the
 * node's level. Whichever rank comes first formats it, so taking a slot waits for nobody. */
#ifndef LS_SLOT_H
#define LS_SLOT_H

#include "hybrid/setup/agreement.h"
#include "hybrid/setup/team.h"

typedef struct {
    void *head; /* NULL if there is no slot */
    ls_node_memory level;
} ls_slot;

/* Takes the slot and joins the agreement in it. The key tells this barrier from all others on the
 * node, and is odd. Returns 0, or ENOSPC on all the node's ranks alike if the region is full, or
 * ENOMEM on this rank alone. */
int ls_slot_take(ls_slot *slot, const ls_team_attributes *attributes, uint64_t key,
                 ls_agreement *agreement);

/* Leaving waits for nobody. */
void ls_slot_leave(ls_slot *slot, const ls_group *group);

#endif
