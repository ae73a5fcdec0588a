/* Learns a placement, collectively and without blocking. The ranks of a node meet through the
 * operating system, all ranks learn who the leaders are, and the leaders fill in the tables. If any
 * node cannot share memory, every rank becomes a node of its own. */
#ifndef LS_SETUP_H
#define LS_SETUP_H

#include "hybrid/levels/transport.h"
#include "hybrid/setup/placement.h"

typedef struct {
    ls_transport *transport;
    const char *host;
    uint64_t process;
    int threads;
    bool with_contacts;
    bool for_one_barrier; /* the region need not grow, so it keeps no descriptor */
} ls_setup_arguments;

typedef struct ls_setup ls_setup;

/* Returns NULL when out of memory. */
ls_setup *ls_setup_start(const ls_setup_arguments *arguments);

ls_outcome ls_setup_poll(ls_setup *setup);

/* Frees the set-up. Returns the placement, or NULL unless polling ended well. */
ls_placement *ls_setup_finish(ls_setup *setup);

#endif
