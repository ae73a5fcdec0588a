/* Shapes that follow the hardware: shared caches, NUMA nodes and packages. */
#ifndef LS_GROUPING_H
#define LS_GROUPING_H

#include "shm_layer/topology/binding.h"
#include "shm_layer/topology/shape.h"

struct hwloc_topology;

/* Both return NULL when out of memory. */
ls_shape *ls_shape_on_topology(struct hwloc_topology *topology, const ls_binding *bindings,
                               int participants, int radix);

/* Loads this machine's topology once, and only if the participants need more than one counter. */
ls_shape *ls_shape_on_this_machine(const ls_binding *bindings, int participants, int radix);

#endif
