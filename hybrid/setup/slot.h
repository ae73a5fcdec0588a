/* One barrier's memory in its node's region: a head for the front, the flush, and the node's
 * level. Whichever rank comes first formats it, so taking a slot waits for nobody. */
#ifndef LS_SLOT_H
#define LS_SLOT_H

#include "hybrid/setup/team.h"

typedef struct {
    void *head; /* NULL for a rank that is alone on its node, or if the region is full */
    void *flush_memory;
    ls_node_memory level;
} ls_slot;

/* The key tells this barrier from all others of the placement, and is not 0. The optional function
 * sees the head while nobody else can join. The level suits only ranks with the first one's
 * options. Returns false when out of memory. */
bool ls_slot_take(ls_slot *slot, const ls_team_attributes *attributes, uint64_t key,
                  void (*on_joining)(void *head, bool first, void *context), void *context);

/* Local. */
void ls_slot_leave(ls_slot *slot, const ls_group *group);

#endif
