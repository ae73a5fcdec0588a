/* Messages for the user. Each is one write, so that those of several ranks do not mix. */
#ifndef CB_SAY_H
#define CB_SAY_H

#include <stdbool.h>

enum { CB_SECONDS_FOR_FIRST_TO_SPEAK = 8 };

__attribute__((format(printf, 1, 2))) void cb_say(const char *format, ...);

/* The rank in the launcher's variables, for code that cannot ask the MPI; NULL without them. */
const char *cb_launcher_rank(void);

/* Whether that rank is 0 or missing. */
bool cb_is_first_rank(void);

/* Ends the job during start-up. When every rank is likely to find the same fault, pass
 * first = true on one of them: the others wait for the launcher to stop them, and speak only
 * if it does not. */
__attribute__((format(printf, 2, 3), noreturn)) void cb_stop(bool first, const char *format, ...);

#endif
