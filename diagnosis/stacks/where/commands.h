/* Runs other programs, many at a time, each within a time limit. */
#ifndef LS_WHERE_COMMANDS_H
#define LS_WHERE_COMMANDS_H

#include <stddef.h>

typedef struct {
    /* Runs in a new process, and replaces it with command number `index`. */
    void (*execute)(size_t index, void *context);
    /* Gets what the command printed, and may change it. `failure` is NULL if it succeeded. */
    void (*finished)(size_t index, char *output, const char *failure, void *context);
    void *context;
} command_set;

void run_commands(const command_set *commands, size_t count, int seconds);

#endif
