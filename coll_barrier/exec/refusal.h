/* How lockstep-exec ends when it cannot start the program. */
#ifndef CB_REFUSAL_H
#define CB_REFUSAL_H

enum { CB_EXIT_USAGE = 2 };

/* For a fault that every rank is likely to find, and that the job should print once. Rank 0 prints
 * it and exits. The others wait for the launcher to stop them, and print it only if it does not. */
__attribute__((format(printf, 1, 2), noreturn)) void cb_refuse(const char *format, ...);

#endif
