/* Whether this process has entered a barrier. Each rank answers that for itself, so the search
 * depends on no algorithm, and a rank that merely waits is never blamed. */
#ifndef LS_PRESENCE_H
#define LS_PRESENCE_H

#include "diagnosis/timeout/question.h"

#include <sys/queue.h>

/* A blocking call and a split one can be overdue at once. They are sequences 0 and 1. */
enum { LS_REPORTED_SEQUENCES = 2 };

/* A barrier that has a timeout. Its owner fills in the first three members. */
typedef struct ls_watched {
    uint64_t barrier;
    bool (*has_entered)(const void *owner, int sequence, int64_t episode); /* from any thread */
    const void *owner;

    int64_t opened_at;
    ls_question reports[LS_REPORTED_SEQUENCES]; /* the first for the latest episode that had one */
    LIST_ENTRY(ls_watched) link;
} ls_watched;

void ls_watched_add(ls_watched *watched);

/* A search can outlast the barrier. This process goes on counting as arrived for the episodes up to
 * the given one, which may be 0. */
void ls_watched_remove(ls_watched *watched, int64_t last_episode);

/* Fills in this process's presence and reporter. */
void ls_answer_presence(const ls_question *question, ls_finding *own);

#endif
