#include "schedule/schedule.h"

#include <stdint.h>
#include <stdlib.h>

void ls_schedule_add(ls_schedule *schedule, ls_action action, int peer, int round)
{
    if (schedule->count == schedule->capacity) {
        int capacity = schedule->capacity ? 2 * schedule->capacity : 4;
        ls_move *moves = realloc(schedule->moves, (size_t)capacity * sizeof *moves);
        if (!moves) {
            schedule->out_of_memory = true;
            return;
        }
        schedule->moves = moves;
        schedule->capacity = capacity;
    }
    schedule->moves[schedule->count++] = (ls_move){action, peer, round};
}

void ls_schedule_keep_arrival(ls_schedule *schedule)
{
    while (schedule->count > 0 &&
           schedule->moves[schedule->count - 1].round >= schedule->arrival_rounds)
        schedule->count--;
}

void ls_schedule_free(ls_schedule *schedule)
{
    free(schedule->moves);
    *schedule = (ls_schedule){0};
}

int ls_ceil_log(int size, int radix)
{
    int exponent = 0;
    for (int64_t reach = 1; reach < size; reach *= radix)
        exponent++;
    return exponent;
}
