/* The observer that times a barrier's calls, and has the missing ranks named if one is overdue. */
#ifndef LS_TIMEOUT_H
#define LS_TIMEOUT_H

#include "hybrid/levels/observer.h"

/* What the timeout needs of the job. Any thread may make the first two calls. */
typedef struct {
    bool (*look_up_contact)(uint64_t process, ls_contact *contact);
    __attribute__((format(printf, 1, 2))) void (*say)(const char *format, ...);
    /* Whether an overdue call of that form ends the job. */
    bool (*aborts)(int timeout_action, ls_form form);
} ls_timeout_job;

/* Attaches the observer unless the barrier has it. Returns false if memory ran out. */
bool ls_timeout_attach(ls_observed *barrier, const ls_timeout_job *job);

#endif
