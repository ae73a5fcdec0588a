#include "diagnosis/timeout/election.h"

#include "diagnosis/timeout/search.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_ANCESTORS = 32 };

static ls_presence ask_one(const ls_placement *placement, ls_question question,
                           ls_question_kind kind, int rank, int *other_asker)
{
    ls_findings findings = LS_NO_FINDINGS;
    question.kind = (int32_t)kind;
    ls_search(placement, &question, &rank, 1, &findings);
    ls_presence presence = findings.header.count ? findings.list->presence : LS_NOT_ASKED;
    if (findings.header.other_asker < *other_asker)
        *other_asker = findings.header.other_asker;
    ls_findings_free(&findings);
    return presence;
}

static void search_all(const ls_placement *placement, const ls_question *question, const int *ranks,
                       int count, ls_findings *findings)
{
    int *copy = malloc((size_t)count * sizeof *copy);
    if (copy)
        ls_search(placement, question, memcpy(copy, ranks, (size_t)count * sizeof *copy), count,
                  findings);
    else
        findings->header.out_of_memory = true;
    free(copy);
}

ls_election ls_search_if_elected(const ls_placement *placement, const ls_question *question,
                                 const int *ranks, int count, int self,
                                 const atomic_bool *called_off, ls_findings *findings)
{
    int granted[MOST_ANCESTORS], grants = 0, other_asker = LS_NOBODY;
    ls_presence reply;
    for (int member = self;; member = ls_parent_of(member)) {
        reply = ask_one(placement, *question, LS_ASK_CLAIM, ranks[member], &other_asker);
        if (reply == LS_ARRIVED)
            granted[grants++] = ranks[member];
        if (member == 0 || reply == LS_ABSENT || other_asker != LS_NOBODY)
            break;
    }
    ls_election result = other_asker != LS_NOBODY ? LS_REPORTED_BY_ANOTHER : LS_TRY_LATER;
    if (reply != LS_ABSENT && other_asker == LS_NOBODY && !*called_off) {
        search_all(placement, question, ranks, count, findings);
        /* Without an answer from the root several may be searching now, and the lowest goes on. */
        int rival = findings->header.other_asker;
        bool beaten = rival != LS_NOBODY && (reply == LS_ARRIVED || rival < question->asker);
        result = beaten ? LS_REPORTED_BY_ANOTHER : LS_ELECTED;
    }
    while (grants > 0)
        ask_one(placement, *question, LS_ASK_RELEASE, granted[--grants], &other_asker);
    return result;
}
