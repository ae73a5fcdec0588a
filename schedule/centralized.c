/* Everyone reports to participant 0, which releases everyone.
 * 2 rounds, 2(n - 1) signals, all of them through the root. */
#include "schedule/algorithms.h"

void ls_build_centralized(ls_schedule *schedule, ls_position at)
{
    schedule->arrival_rounds = 1;
    if (at.self != 0) {
        ls_schedule_add(schedule, LS_SIGNAL, 0, 0);
        ls_schedule_add(schedule, LS_AWAIT, 0, 1);
        return;
    }
    for (int peer = 1; peer < at.size; peer++)
        ls_schedule_add(schedule, LS_AWAIT, peer, 0);
    for (int peer = 1; peer < at.size; peer++)
        ls_schedule_add(schedule, LS_SIGNAL, peer, 1);
}
