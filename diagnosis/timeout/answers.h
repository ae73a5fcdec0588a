/* What this process says when a search asks: whether it has entered the barrier, and where it is.
 */
#ifndef LS_ANSWERS_H
#define LS_ANSWERS_H

#include "diagnosis/stacks/stack.h"
#include "diagnosis/timeout/mailbox.h"

#include <sys/queue.h>

/* A barrier with a timeout. Its owner fills in the first six. */
typedef struct ls_watched {
    const ls_placement *placement;
    uint64_t barrier;
    bool (*has_arrived)(const void *owner, int sequence, int64_t episode); /* from any thread */
    const void *owner;
    int64_t timeout;        /* nanoseconds, if the owner tells */
    int64_t last_long_wait; /* its episode, likewise */

    ls_question searched; /* the first search for the latest episode that had one */
    ls_stack *stack;      /* while a long wait lasts */
    const char *call;     /* the blocking call that the stack is in, or NULL */
    int64_t opened_at, closed_at;
    LIST_ENTRY(ls_watched) link;
} ls_watched;

void ls_watched_add(ls_watched *watched);
void ls_watched_set_timeout(ls_watched *watched, int64_t timeout);
void ls_watched_remove(ls_watched *watched);

/* Notes the caller's stack as the place where it waits, until it is cleared. */
void ls_watched_note_stack(ls_watched *watched, const char *call);
void ls_watched_clear_stack(ls_watched *watched);

/* Makes the caller the thread whose place stands for the rank, unless there is one already. */
void ls_answer_for_calling_thread(void);

/* Asking for the place may take a second or two. */
ls_answer ls_answer_to(const ls_placement *placement, const ls_question *question);

#endif
