/* In round k, signal the participants 1 to radix - 1 strides ahead and await those as far
 * behind, with a stride of radix^k. There is no wake-up.
 * ceil(log_radix n) rounds, each of at most n(radix - 1) signals. */
#include "schedule/algorithms.h"

#include <stdint.h>

void ls_build_dissemination(ls_schedule *schedule, ls_position at)
{
    int round = 0;
    for (int64_t stride = 1; stride < at.size; stride *= at.radix, round++) {
        int64_t reach = stride * at.radix < at.size ? stride * at.radix : at.size;
        for (int64_t gap = stride; gap < reach; gap += stride)
            ls_schedule_add(schedule, LS_SIGNAL, (int)((at.self + gap) % at.size), round);
        for (int64_t gap = stride; gap < reach; gap += stride)
            ls_schedule_add(schedule, LS_AWAIT, (int)((at.self - gap + at.size) % at.size), round);
    }
    schedule->arrival_rounds = round;
}
