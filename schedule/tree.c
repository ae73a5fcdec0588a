/* A combining tree in heap order: await up to radix children, report to the parent, and pass
 * its wake-up down. Twice the tree's height in rounds, 2(n - 1) signals. */
#include "schedule/algorithms.h"

#include <stdint.h>

static int depth_of(int participant, int radix)
{
    int depth = 0;
    for (; participant > 0; participant = (participant - 1) / radix)
        depth++;
    return depth;
}

static void add_children(ls_schedule *schedule, ls_position at, ls_action action, int round)
{
    int64_t first = (int64_t)at.self * at.radix + 1;
    for (int64_t child = first; child < first + at.radix && child < at.size; child++)
        ls_schedule_add(schedule, action, (int)child, round);
}

void ls_build_tree(ls_schedule *schedule, ls_position at)
{
    int height = depth_of(at.size - 1, at.radix);
    int depth = depth_of(at.self, at.radix);
    schedule->arrival_rounds = height;

    add_children(schedule, at, LS_AWAIT, height - depth - 1);
    if (at.self > 0) {
        int parent = (at.self - 1) / at.radix;
        ls_schedule_add(schedule, LS_SIGNAL, parent, height - depth);
        ls_schedule_add(schedule, LS_AWAIT, parent, height + depth - 1);
    }
    add_children(schedule, at, LS_SIGNAL, height + depth);
}
