/* Where the ranks are: which share a node, who leads each node, and whether cores are short. */
#ifndef LS_PLACEMENT_H
#define LS_PLACEMENT_H

#include "hybrid/setup/plan.h"
#include "schedule/peers.h"
#include "shm_layer/topology/binding.h"

/* What each rank tells all the others. */
typedef struct {
    uint64_t node; /* the kernel in the upper half, the host name in the lower */
    ls_binding binding;
    uint16_t threads;
} ls_location;

ls_location ls_location_of_caller(const char *host_name, int threads);

typedef struct {
    ls_scale scale;
    ls_peers leaders; /* the lowest rank of each node */
    ls_peers locals;  /* the ranks of our node */
    ls_binding *local_bindings;
    int local_index;
    bool oversubscribed;  /* some binding on our node has more threads than CPUs */
    bool threaded;        /* some rank on our node has several threads */
    bool bindings_differ; /* no two ranks on our node have the same binding */
    int local_threads;
} ls_placement;

/* Site i is that of rank (rank + i) mod size. Returns false when out of memory. */
bool ls_placement_survey(ls_placement *placement, const ls_location *locations, int rank, int size);
void ls_placement_free(ls_placement *placement);

#endif
