/* Each list ends with a scenario that has no name. */
#ifndef SCENARIOS_H
#define SCENARIOS_H

#include "tests/model/c11/checker.h"

extern const scenario barrier_scenarios[], slot_scenarios[], agreement_scenarios[];

#endif
