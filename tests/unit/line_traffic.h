/* Counts cache-line traffic of one episode on a node that this machine is not. It runs the real
 * arrivals over the real memory layout, and notes which lines each participant writes and polls. */
#ifndef TEST_LINE_TRAFFIC_H
#define TEST_LINE_TRAFFIC_H

#include "shm_layer/topology/shape.h"

typedef struct {
    int late_path;     /* transfers from the last arrival to the last departure, at worst */
    int together_path; /* the same when all come at once, and a line's writers take turns */
    int most_writers;  /* per line, in one episode */
    int most_pollers;
    int crossings; /* transfers between domains, at most */
} line_traffic;

/* Domains gives each participant's package, or NUMA node, or cache. */
line_traffic count_line_traffic(const ls_shape *shape, const int *domains);

#endif
