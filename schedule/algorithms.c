#include "schedule/algorithms.h"

#include <string.h>

#define DEFINE_ROW(name, protocol, radix) {#name, ls_build_##name, protocol, radix},
const ls_algorithm ls_algorithms[LS_ALGORITHM_COUNT] = {LS_ALGORITHM_TABLE(DEFINE_ROW)};

bool ls_algorithm_find(const char *name, int *algorithm)
{
    for (int i = LS_ALGORITHM_AUTO; i < LS_ALGORITHM_COUNT; i++) {
        if (strcmp(name, i == LS_ALGORITHM_AUTO ? "auto" : ls_algorithms[i].name) == 0) {
            *algorithm = i;
            return true;
        }
    }
    return false;
}

bool ls_algorithm_schedule(int algorithm, ls_position at, ls_schedule *schedule)
{
    if (at.radix == 0)
        at.radix = ls_algorithms[algorithm].default_radix;
    *schedule = (ls_schedule){0};
    ls_algorithms[algorithm].build(schedule, at);
    return !schedule->out_of_memory;
}
