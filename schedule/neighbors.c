#include "schedule/neighbors.h"

#include <stdlib.h>

/* The distinct, non-zero steps along one dimension. Wrapping adds none below extent 3. */
static int steps_along(int coordinate, int extent, bool periodic, int steps[2])
{
    bool wraps = periodic && extent > 2;
    int count = 0;
    if (coordinate > 0 || wraps)
        steps[count++] = coordinate > 0 ? -1 : extent - 1;
    if (coordinate < extent - 1 || wraps)
        steps[count++] = coordinate < extent - 1 ? 1 : 1 - extent;
    return count;
}

bool ls_neighbors_in_grid(const ls_grid *grid, int self, ls_peers *neighbors)
{
    int *peers = malloc(sizeof *peers);
    if (!peers)
        return false;
    peers[0] = self;
    int count = 1;
    int stride = 1;
    for (int d = grid->dimensions - 1; d >= 0; stride *= grid->extents[d--]) {
        int steps[2];
        int step_count = steps_along(self / stride % grid->extents[d], grid->extents[d],
                                     grid->periodic[d], steps);
        /* Faces step from self alone, diagonals from every peer found so far. */
        int origins = grid->diagonals ? count : 1;
        int *grown = realloc(peers, (size_t)(count + origins * step_count) * sizeof *peers);
        if (!grown) {
            free(peers);
            return false;
        }
        peers = grown;
        for (int origin = 0; origin < origins; origin++)
            for (int step = 0; step < step_count; step++)
                peers[count++] = peers[origin] + steps[step] * stride;
    }
    *neighbors = (ls_peers){peers, count};
    ls_peers_tidy(neighbors, self);
    return true;
}

bool ls_neighbors_schedule(const ls_peers *neighbors, ls_schedule *schedule)
{
    *schedule = (ls_schedule){.arrival_rounds = 1};
    for (ls_action action = LS_SIGNAL; action <= LS_AWAIT; action++)
        for (int i = 0; i < neighbors->count; i++)
            ls_schedule_add(schedule, action, neighbors->list[i], 0);
    return !schedule->out_of_memory;
}
