/* Where one communicator's ranks are: which share our node, and who leads each node. It is derived
 * from the placement with no communication, and duplicates share it. */
#ifndef LS_GROUP_H
#define LS_GROUP_H

#include "hybrid/levels/send_counts.h"
#include "hybrid/setup/placement.h"
#include "hybrid/setup/plan.h"
#include "schedule/peers.h"

typedef struct {
    atomic_int references;
    ls_placement *placement;
    uint64_t digest; /* of the members, in their order */
    ls_scale scale;
    ls_peers leaders; /* the lowest rank of each node */
    ls_peers locals;  /* the ranks of our node */
    int local_index;
    ls_local_rank **records; /* per local */
    ls_send_count **sent;    /* per local; NULL if the front counts no sends */
    struct ls_cached_shape *shapes;
} ls_group;

/* Gives a member's rank in the placement. */
typedef int ls_rank_map(const void *context, int member);

/* Without a map, the group is the whole placement. NULL when out of memory. */
ls_group *ls_group_create(ls_placement *placement, int size, ls_rank_map *map, const void *context);

/* The counter tree over the locals, which the group keeps. NULL when out of memory. */
const ls_shape *ls_group_shape(ls_group *group, int radix);

ls_group *ls_group_retain(ls_group *group);
void ls_group_release(ls_group *group);

#endif
