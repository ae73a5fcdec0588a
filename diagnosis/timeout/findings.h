/* What the search for absent ranks asks, and what it finds. Ranks are those of the placement. */
#ifndef LS_FINDINGS_H
#define LS_FINDINGS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    LS_ASK_PRESENCE,          /* only those who have not arrived are listed */
    LS_ASK_SHARED_PRESENCE,   /* the same of all ranks, from a search that others share */
    LS_ASK_PLACE,             /* and where each is, as far as that disturbs nobody */
    LS_ASK_PLACE_AT_ANY_COST, /* the job is about to be aborted */
    LS_ASK_CLAIM,             /* may the asker be the one to report? LS_ABSENT refuses */
    LS_ASK_RELEASE            /* gives the claim up */
} ls_question_kind;

typedef struct {
    uint64_t barrier;
    int64_t episode;
    int32_t sequence;
    int32_t asker;
    int32_t kind;
    int32_t unused;
} ls_question;

typedef enum {
    LS_ARRIVED,
    LS_ABSENT,
    LS_STOPPED,
    LS_SILENT,
    LS_UNWATCHED, /* it has no timeout, so it is not in this barrier */
    LS_UNREACHABLE,
    LS_NOT_ASKED /* we ran out of descriptors or memory */
} ls_presence;

enum { LS_PLACE_SIZE = 512, LS_MOST_PLACES = 256, LS_NO_PLACE = -1, LS_NOBODY = INT32_MAX };

typedef struct {
    int32_t rank;
    int32_t pid; /* 0 if unknown */
    int16_t presence;
    int16_t place;
} ls_finding;

typedef struct {
    int32_t count;
    int32_t place_count;
    int32_t other_asker; /* the lowest that has searched for this episode before us */
    int32_t out_of_memory;
} ls_findings_header;

typedef struct {
    ls_findings_header header;
    ls_finding *list;
    char (*places)[LS_PLACE_SIZE]; /* all different */
} ls_findings;

#define LS_NO_FINDINGS ((ls_findings){.header.other_asker = LS_NOBODY})

/* The place may be empty. */
void ls_findings_add(ls_findings *findings, int rank, int pid, ls_presence presence,
                     const char *place);
void ls_findings_note_asker(ls_findings *findings, int asker);
void ls_findings_merge(ls_findings *into, const ls_findings *from);
void ls_findings_free(ls_findings *findings);

#endif
