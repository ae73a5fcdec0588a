#include "hybrid/levels/margin.h"

#include <stdbool.h>

/* The margin is at least this until there is enough history. */
#define FIRST_MARGIN (200 * LS_MICROSECOND)

enum { ENOUGH_HISTORY = 8, MOST_MEDIANS = 8 };

static int64_t clamp(int64_t value, int64_t lowest, int64_t highest)
{
    if (value < lowest)
        return lowest;
    return value > highest ? highest : value;
}

static void record(ls_margin *margin, int32_t delay)
{
    int32_t *sorted = margin->sorted;
    int gap = 0;
    if (margin->count < LS_MARGIN_HISTORY)
        gap = margin->count++;
    else
        while (sorted[gap] != margin->delays[margin->next])
            gap++;
    for (; gap > 0 && sorted[gap - 1] > delay; gap--)
        sorted[gap] = sorted[gap - 1];
    for (; gap < margin->count - 1 && sorted[gap + 1] < delay; gap++)
        sorted[gap] = sorted[gap + 1];
    sorted[gap] = margin->delays[margin->next] = delay;
    margin->next = (margin->next + 1) % LS_MARGIN_HISTORY;
}

int64_t ls_margin_next(ls_margin *margin, int64_t lateness)
{
    if (!margin->latest)
        return margin->latest = FIRST_MARGIN;
    record(margin, (int32_t)clamp(margin->latest + lateness, 0, LS_LONGEST_MARGIN));
    bool known = margin->count >= ENOUGH_HISTORY;
    int64_t high = margin->sorted[margin->count - 1 - known];
    int64_t median = margin->sorted[(margin->count - 1) / 2];
    /* Covering a participant that lost its CPU would slow every call down to a time slice. */
    int64_t wanted = clamp(high + high / 2, 0, MOST_MEDIANS * median) + LS_MICROSECOND;
    return margin->latest = clamp(wanted, known ? 0 : FIRST_MARGIN, LS_LONGEST_MARGIN);
}
