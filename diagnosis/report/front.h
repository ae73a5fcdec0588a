/* What the report needs to know of the job that it runs in, and how it speaks to the user. */
#ifndef LS_REPORT_FRONT_H
#define LS_REPORT_FRONT_H

typedef struct {
    int rank, ranks;
    const char *path;     /* "-" means standard error */
    unsigned spawned_job; /* the id of a job that another has spawned, and otherwise 0 */
    __attribute__((format(printf, 1, 2))) void (*say)(const char *format, ...);
    __attribute__((noreturn)) void (*stop_for_lack_of_memory)(void);
} ls_report_front;

#endif
