/* What the timeout needs of the job. */
#ifndef LS_JOB_H
#define LS_JOB_H

#include "hybrid/levels/observer.h"

/* Any thread may make the first two calls. */
typedef struct {
    bool (*look_up_contact)(uint64_t process, ls_contact *contact);
    __attribute__((format(printf, 1, 2))) void (*say)(const char *format, ...);
    /* Whether an overdue call of that form ends the job. */
    bool (*aborts)(int timeout_action, ls_form form);
} ls_timeout_job;

#endif
