/* Estimates another rank's clock from timed round trips, and follows its drift. It reads no clock
 * itself. Times are nanoseconds, and a zeroed estimate is an empty one. */
#ifndef LS_CLOCK_MATCH_H
#define LS_CLOCK_MATCH_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    int64_t at;     /* on our clock */
    int64_t offset; /* their clock minus ours */
    int64_t error;  /* the offset is wrong by no more than this */
} ls_clock_sample;

/* They read `theirs` between our `sent` and `received`. */
ls_clock_sample ls_clock_sample_of(int64_t sent, int64_t theirs, int64_t received);

/* Averages those trips of a burst that were nearly the fastest, since any one of them has more
 * noise. */
ls_clock_sample ls_clock_sample_average(const ls_clock_sample *trips, int count);

enum { LS_CLOCK_SAMPLES = 8 };

typedef struct {
    ls_clock_sample samples[LS_CLOCK_SAMPLES]; /* the newest first */
    int count;
    int64_t offset; /* of the fitted line, at the newest sample */
    double drift;   /* its slope */
    int64_t interval;
} ls_clock_match;

/* Whether the estimate is too old to use without a new sample. */
bool ls_clock_match_due(const ls_clock_match *match, int64_t now);

void ls_clock_match_add(ls_clock_match *match, ls_clock_sample sample);

/* What our clock shows when theirs shows this. */
int64_t ls_clock_match_ours(const ls_clock_match *match, int64_t theirs);

#endif
