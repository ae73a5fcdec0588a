/* Questions to the ranks of our own node, through their mailboxes in shared memory. */
#ifndef LS_MAILBOX_H
#define LS_MAILBOX_H

#include "diagnosis/timeout/findings.h"
#include "hybrid/setup/placement.h"

typedef struct {
    int32_t presence;
    int32_t other_asker;
    char place[LS_PLACE_SIZE];
} ls_answer;

/* Asks the ranks all at once, and returns when each has answered or has had its time. */
void ls_mailbox_ask(const ls_placement *placement, const ls_question *question, const int *ranks,
                    int count, ls_findings *findings);

/* For the owner's watchdog. */
void ls_mailbox_set_attended(const ls_placement *placement, bool attended);
bool ls_mailbox_take(const ls_placement *placement, ls_question *question);
void ls_mailbox_answer(const ls_placement *placement, const ls_answer *answer);

/* Waits for the answer to a question that was taken, for as long as an asker would. */
void ls_mailbox_await_own_answer(const ls_placement *placement);

#endif
