/* Neighbors in a grid, and the one-round schedule that synchronizes with neighbors. */
#ifndef LS_NEIGHBORS_H
#define LS_NEIGHBORS_H

#include "schedule/peers.h"
#include "schedule/schedule.h"

/* Row-major, like an MPI Cartesian communicator. */
typedef struct {
    int dimensions;
    const int *extents;
    const int *periodic;
    bool diagonals;
} ls_grid;

/* These return false when out of memory. */
bool ls_neighbors_in_grid(const ls_grid *grid, int self, ls_peers *neighbors);
bool ls_neighbors_schedule(const ls_peers *neighbors, ls_schedule *schedule);

#endif
