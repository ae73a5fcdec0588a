/* Where one communicator's ranks are: which share our node, and who leads each node. It is derived
 * from the front's map with no communication, and duplicates can share it. */
#ifndef LS_GROUP_H
#define LS_GROUP_H

#include "hybrid/levels/send_counts.h"
#include "hybrid/setup/node.h"
#include "hybrid/setup/plan.h"
#include "schedule/peers.h"

typedef struct {
    uint64_t process; /* a number that no other process has, and that all its peers know */
    uint64_t node;    /* a number that the processes of one node share */
} ls_location;

/* Which rank is on which node. The MPI knows that, so each front supplies it. */
typedef struct {
    int rank, size;
    ls_location (*locate)(const void *context, int member);
    const void *context;
    bool counts_sends; /* the front counts the program's sends, by these process numbers */
} ls_map;

typedef struct {
    atomic_int references;
    uint64_t digest; /* a hash of the members' processes, in their order */
    ls_scale scale;
    ls_peers leaders; /* the lowest rank of each node */
    ls_peers locals;  /* the ranks of our node */
    int local_index;
    uint64_t *processes;  /* per local */
    ls_send_count **sent; /* per local; NULL if the front counts no sends */
    ls_node *node;        /* holds all the locals. NULL until the set-up has made one */
    struct ls_cached_shape *shapes;
} ls_group;

/* The node may be NULL. Returns NULL when out of memory. */
ls_group *ls_group_create(const ls_map *map, ls_node *node);

/* The counter tree over the locals, which the group keeps. The node must have a region. Returns
 * NULL when out of memory. */
const ls_shape *ls_group_shape(ls_group *group, int radix);

ls_group *ls_group_retain(ls_group *group);
void ls_group_release(ls_group *group);

#endif
