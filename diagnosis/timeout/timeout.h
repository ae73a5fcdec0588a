/* The observer that times a barrier's calls, and has the missing ranks named if one is overdue. */
#ifndef LS_TIMEOUT_H
#define LS_TIMEOUT_H

#include "diagnosis/timeout/job.h"

/* Attaches the observer unless the barrier has it. Returns false if memory ran out. */
bool ls_timeout_attach(ls_observed *barrier, const ls_timeout_job *job);

#endif
