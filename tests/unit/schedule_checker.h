/* Judges the schedules of all participants together, without running anything. */
#ifndef TEST_SCHEDULE_CHECKER_H
#define TEST_SCHEDULE_CHECKER_H

#include "schedule/schedule.h"

typedef enum { SOUND, MALFORMED, UNMATCHED, EARLY_RELEASE } schedule_result;

typedef struct {
    schedule_result result;
    int rounds;
    long signals;
    int most_moves; /* of any participant but 0 */
} schedule_facts;

/* With root_only, only participant 0 must have heard from everyone. */
schedule_facts check_schedules(const ls_schedule *schedules, int size, bool root_only);

#endif
