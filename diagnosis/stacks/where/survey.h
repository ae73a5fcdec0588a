/* Puts a question to every host of a job, and hands over the lines of their answers. */
#ifndef LS_WHERE_SURVEY_H
#define LS_WHERE_SURVEY_H

#include "diagnosis/stacks/where/hosts.h"

typedef struct {
    host_list list;  /* empty to ask this host alone */
    long slurm_job;  /* the hosts are its nodes, unless it is 0 */
    const char *rsh; /* otherwise this shell command reaches them */
    int seconds;     /* the time limit for each host */
} survey;

/* Gets a line of answer.h without its first word, and may change it. */
typedef void line_handler(char *fields, void *context);

/* Asks for the list of jobs if `job` is NULL, and else for its ranks. A host that fails gets its
 * `failure` set, and is not asked again. */
void run_survey(survey *hosts, const char *job, line_handler *handle, void *context);

#endif
