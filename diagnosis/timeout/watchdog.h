/* The thread that answers searches for this process. It exists only while a timeout is set. It
 * calls no MPI, and sleeps but for a glance at its mailboxes and its socket. */
#ifndef LS_WATCHDOG_H
#define LS_WATCHDOG_H

#include "diagnosis/timeout/search.h"

/* Answers for this rank of the placement from now on. The calls are counted, and the last to
 * leave waits for an answer that is under way. */
bool ls_watchdog_attend(ls_placement *placement);
void ls_watchdog_leave(ls_placement *placement);

bool ls_watchdog_is_running(void);

/* Only while the placement is attended. */
ls_shared_search *ls_watchdog_shared_search(const ls_placement *placement);

#endif
