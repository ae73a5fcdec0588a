/* Gives the ranks of one node a region, collectively and without blocking. Their leader makes it
 * and hands it out. They all get it or all go without, and no message leaves the node. */
#ifndef LS_NODE_SETUP_H
#define LS_NODE_SETUP_H

#include "hybrid/levels/transport.h"
#include "hybrid/setup/node.h"
#include "schedule/peers.h"

typedef struct {
    ls_transport *transport;
    const ls_peers *locals; /* the node's ranks in the transport */
    uint64_t process;
    int threads;
    bool for_one_barrier; /* the region need not grow, so the node keeps no descriptor */
    int error;            /* an errno value, if the caller cannot afford a region */
} ls_node_request;

typedef struct ls_node_setup ls_node_setup;

/* Returns NULL when out of memory. */
ls_node_setup *ls_node_setup_start(const ls_node_request *request);

ls_outcome ls_node_setup_poll(ls_node_setup *setup);

/* Frees the set-up. Returns the node, or NULL unless polling ended well. */
ls_node *ls_node_setup_finish(ls_node_setup *setup);

#endif
