/* How far ahead an instant must lie for all to hear of it in time, learned from how long that has
 * lately taken. Times are nanoseconds, and a zeroed margin has no history. */
#ifndef LS_MARGIN_H
#define LS_MARGIN_H

#include "shm_layer/clock.h"

#define LS_LONGEST_MARGIN (20 * LS_MILLISECOND)

enum { LS_MARGIN_HISTORY = 64 };

typedef struct {
    int32_t delays[LS_MARGIN_HISTORY]; /* a ring */
    int32_t sorted[LS_MARGIN_HISTORY];
    int count;
    int next;
    int64_t latest;
} ls_margin;

/* Lateness is how long after the previous instant the last participant heard of it, and is
 * negative if all were in time. The first call ignores it. */
int64_t ls_margin_next(ls_margin *margin, int64_t lateness);

#endif
