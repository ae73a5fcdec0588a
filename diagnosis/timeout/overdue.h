/* The search for one overdue call, and its message. They run in a thread of their own: the waiting
 * thread must keep driving MPI, and may have very little stack. */
#ifndef LS_OVERDUE_H
#define LS_OVERDUE_H

#include "diagnosis/timeout/job.h"
#include "diagnosis/timeout/question.h"

typedef struct ls_overdue ls_overdue;

/* Starts the search, of which the question gives all but the kind and the asker. Returns NULL for
 * want of memory or a thread. One that insists speaks even if another rank has meant to. */
ls_overdue *ls_overdue_start(const ls_observed *barrier, const ls_timeout_job *job, ls_form form,
                             ls_question question, bool insists);

/* Whether this rank has said that it aborts the job. It must then do so. */
bool ls_overdue_has_said_abort(const ls_overdue *overdue);

/* Tells the search that the call is over, and gives it up. If it is too late to call an abort off,
 * this waits for the message and returns true. */
bool ls_overdue_end(ls_overdue *overdue);

#endif
