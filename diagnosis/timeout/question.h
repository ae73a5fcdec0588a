/* What one rank asks of another, and what it finds out. */
#ifndef LS_QUESTION_H
#define LS_QUESTION_H

#include "diagnosis/timeout/contact.h"

typedef enum {
    LS_ASK_PRESENCE,     /* whether each rank has entered the episode */
    LS_ASK_TO_REPORT,    /* the same, and those that have note the first rank that asks so */
    LS_ASK_ONCE_ENTERED, /* the same, but an absent rank holds its answer back for a while */
    LS_ASK_PLACES,       /* where each rank's threads are */
    LS_ASK_TO_SHARE      /* whether another rank searches for the asker; see sharing.h */
} ls_question_kind;

typedef struct {
    uint64_t barrier;
    int64_t episode;
    int64_t waited; /* nanoseconds since the asker began to wait, or 0 */
    int32_t sequence;
    int32_t asker; /* its number among the barrier's members */
    int32_t kind;
    int32_t unused;
} ls_question;

typedef enum {
    LS_ARRIVED,
    LS_ABSENT,
    LS_SILENT,      /* its host took the connection, but it did not answer */
    LS_UNWATCHED,   /* it does not listen, so it is in no barrier that has a timeout */
    LS_UNREACHABLE, /* its host did not answer */
    LS_NOT_ASKED,   /* the asker ran out of descriptors or memory */
    LS_PRESENCE_COUNT
} ls_presence;

enum { LS_NOBODY = -1 };

/* One member of the barrier. These travel with a question, and come back filled in. */
typedef struct {
    ls_endpoint endpoint;
    int32_t member;
    int32_t presence;
    int32_t reporter; /* the member that first asked this one with LS_ASK_TO_REPORT, or LS_NOBODY */
} ls_finding;

#endif
