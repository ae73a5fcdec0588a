/* The offset is a line, fitted to the latest samples by weighted least squares. */
#include "hybrid/levels/clock_match.h"

#include "shm_layer/clock.h"

#include <stdlib.h>
#include <string.h>

/* Samples come often until the drift is known. */
#define SHORTEST_INTERVAL (4 * LS_MILLISECOND)
#define LONGEST_INTERVAL (256 * LS_MILLISECOND)
/* This is how fast two quartz clocks usually drift apart. The fit discounts a drift that its
 * samples are too close together or too rough to show. */
#define USUAL_DRIFT 100e-6

ls_clock_sample ls_clock_sample_of(int64_t sent, int64_t theirs, int64_t received)
{
    int64_t half_trip = (received - sent) / 2, middle = sent + half_trip;
    return (ls_clock_sample){middle, theirs - middle, half_trip + 1};
}

ls_clock_sample ls_clock_sample_average(const ls_clock_sample *trips, int count)
{
    ls_clock_sample fastest = trips[0];
    for (int i = 1; i < count; i++)
        fastest = trips[i].error < fastest.error ? trips[i] : fastest;
    int64_t limit = fastest.error + fastest.error / 8, times = 0, offsets = 0, taken = 0;
    for (int i = 0; i < count; i++) {
        if (trips[i].error > limit)
            continue;
        times += trips[i].at - fastest.at;
        offsets += trips[i].offset - fastest.offset;
        taken++;
    }
    /* NOLINTNEXTLINE(clang-analyzer-core.DivideZero): the fastest is always taken */
    return (ls_clock_sample){fastest.at + times / taken, fastest.offset + offsets / taken, limit};
}

bool ls_clock_match_due(const ls_clock_match *match, int64_t now)
{
    return match->count == 0 || now - match->samples[0].at >= match->interval;
}

static int64_t offset_at(const ls_clock_match *match, int64_t ours)
{
    return match->offset + (int64_t)(match->drift * (double)(ours - match->samples[0].at));
}

/* The fit works relative to the newest sample, because a double cannot hold years in nanoseconds.
 */
static void fit(ls_clock_match *match)
{
    const ls_clock_sample *newest = &match->samples[0];
    double total = 0, sum_x = 0, sum_y = 0, sum_xx = 0, sum_xy = 0;
    for (int i = 0; i < match->count; i++) {
        const ls_clock_sample *sample = &match->samples[i];
        double x = (double)(sample->at - newest->at), y = (double)(sample->offset - newest->offset);
        /* The two ways of a fastest trip differ by far less than the bound allows. */
        double deviation = (double)sample->error / 8, weight = 1 / (deviation * deviation);
        total += weight;
        sum_x += weight * x;
        sum_y += weight * y;
        sum_xx += weight * x * x;
        sum_xy += weight * x * y;
    }
    match->drift = (sum_xy - sum_x * sum_y / total) /
                   (sum_xx - sum_x * sum_x / total + 1 / (USUAL_DRIFT * USUAL_DRIFT));
    match->offset = newest->offset + (int64_t)((sum_y - match->drift * sum_x) / total);
}

void ls_clock_match_add(ls_clock_match *match, ls_clock_sample sample)
{
    /* A clock that was stepped or has changed its rate makes the older samples useless. */
    if (llabs(offset_at(match, sample.at) - sample.offset) > sample.error)
        match->count = 0;
    if (match->count == 0)
        match->interval = SHORTEST_INTERVAL;
    else if (match->interval < LONGEST_INTERVAL)
        match->interval *= 2;
    memmove(&match->samples[1], &match->samples[0], (LS_CLOCK_SAMPLES - 1) * sizeof sample);
    match->samples[0] = sample;
    match->count += match->count < LS_CLOCK_SAMPLES;
    fit(match);
}

int64_t ls_clock_match_ours(const ls_clock_match *match, int64_t theirs)
{
    return theirs - offset_at(match, theirs - match->offset);
}
