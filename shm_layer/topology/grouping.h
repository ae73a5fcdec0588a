/* Where bindings lie in the hardware: in which shared cache, NUMA node and package. */
#ifndef LS_GROUPING_H
#define LS_GROUPING_H

#include "shm_layer/topology/binding.h"
#include "shm_layer/topology/shape.h"

#include <stdbool.h>

struct hwloc_topology;

/* Both fill in one zeroed locality per binding, and leave them alone if they fail. */
void ls_localities_on_topology(struct hwloc_topology *topology, const ls_binding *bindings,
                               int count, ls_locality *localities);

/* Loads this machine's topology, which takes milliseconds, unless the bindings are all alike. */
void ls_localities_on_this_machine(const ls_binding *bindings, int count, ls_locality *localities);

#endif
