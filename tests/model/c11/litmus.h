#ifndef LITMUS_H
#define LITMUS_H

#include <stdbool.h>

/* True if the checker shows and hides the behaviors that docs/models.md says it does. */
bool litmus_tests_pass(void);

#endif
