/* In round k, exchange with the participant whose number differs in bit k (Brooks, "The
 * Butterfly Barrier", 1986). ceil(log2 n) rounds, n log2 n signals for a power of two.
 *
 * For other sizes, a missing participant is played by its partner of the last round. That
 * exchange then disappears, and so does one of two exchanges between the same two players. */
#include "schedule/algorithms.h"

static int player_of(int role, int size, int half)
{
    return role < size ? role : role - half;
}

void ls_build_butterfly(ls_schedule *schedule, ls_position at)
{
    int rounds = ls_ceil_log(at.size, 2);
    schedule->arrival_rounds = rounds;
    if (rounds == 0)
        return;
    int half = 1 << (rounds - 1);
    bool stands_in = at.self < half && at.self + half >= at.size;

    for (int round = 0; round < rounds; round++) {
        int own = player_of(at.self ^ (1 << round), at.size, half);
        int extra = stands_in ? player_of((at.self + half) ^ (1 << round), at.size, half) : own;
        if (own == at.self)
            continue;
        /* Both signals go before either wait, or two stand-ins could wait for each other. */
        for (ls_action action = LS_SIGNAL; action <= LS_AWAIT; action++) {
            ls_schedule_add(schedule, action, own, round);
            if (extra != own)
                ls_schedule_add(schedule, action, extra, round);
        }
    }
}
