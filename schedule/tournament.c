/* Fixed pairs play each round: the loser reports and waits, the winner goes on, and the
 * champion's wake-up retraces the matches. A winner without an opponent has a bye.
 * 2 ceil(log2 n) rounds, 2(n - 1) signals. */
#include "schedule/algorithms.h"

void ls_build_tournament(ls_schedule *schedule, ls_position at)
{
    int rounds = ls_ceil_log(at.size, 2);
    int last_round = 2 * rounds - 1;
    schedule->arrival_rounds = rounds;

    int match = 0;
    for (; match < rounds && !(at.self & (1 << match)); match++)
        if (1 << match < at.size - at.self)
            ls_schedule_add(schedule, LS_AWAIT, at.self + (1 << match), match);
    if (match < rounds) {
        int winner = at.self - (1 << match);
        ls_schedule_add(schedule, LS_SIGNAL, winner, match);
        ls_schedule_add(schedule, LS_AWAIT, winner, last_round - match);
    }
    while (match-- > 0)
        if (1 << match < at.size - at.self)
            ls_schedule_add(schedule, LS_SIGNAL, at.self + (1 << match), last_round - match);
}
