/* What the ranks of one node share: a region, and a record of each rank in it. A job has one node
 * for all its communicators where it can. Each of the library's barriers has its own. */
#ifndef LS_NODE_H
#define LS_NODE_H

#include "shm_layer/episode.h"
#include "shm_layer/region.h"
#include "shm_layer/topology/binding.h"
#include "shm_layer/topology/shape.h"

typedef struct {
    uint64_t process; /* the front's number for it */
    ls_binding binding;
    uint16_t threads;
    ls_locality locality;
} ls_local_rank;

typedef struct {
    atomic_int references;
    int error;              /* the errno value for which the ranks have no region, or 0 */
    ls_region region;       /* open if the node has several ranks and no error */
    ls_local_rank *records; /* in the region. Without one, this points to `own` */
    int count;              /* of the records */
    ls_local_rank own;
    ls_word *localities_state;

    int threads;          /* of all the records */
    bool oversubscribed;  /* some binding has more threads than CPUs */
    bool bindings_differ; /* no two ranks have the same binding */
} ls_node;

/* Works out the last three fields, once the records are complete. */
void ls_node_count_cores(ls_node *node);

/* Fills in the records' localities. The first rank that needs them does it for all. */
void ls_node_find_localities(ls_node *node);

ls_node *ls_node_retain(ls_node *node);
void ls_node_release(ls_node *node);

#endif
