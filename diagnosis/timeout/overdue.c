#include "coll_barrier/common/overdue.h"

#include "coll_barrier/common/missing_text.h"
#include "coll_barrier/parameters/say.h"
#include "diagnosis/timeout/election.h"
#include "shm_layer/thread.h"

#include <stdlib.h>

static atomic_int searches_under_way;

cb_overdue *cb_overdue_new(ls_placement *placement, int size)
{
    cb_overdue *search = calloc(1, sizeof *search + (size_t)size * sizeof(int));
    if (!search)
        return NULL;
    search->references = 1;
    search->placement = ls_placement_retain(placement);
    search->size = size;
    return search;
}

void cb_overdue_release(cb_overdue *search)
{
    if (--search->references > 0)
        return;
    ls_placement_release(search->placement);
    free(search);
}

/* Once the barrier is over, a rank that no longer answers may simply have freed it. */
static void count_unwatched_as_arrived(ls_findings *findings)
{
    for (int i = 0; i < findings->header.count; i++)
        if (findings->list[i].presence == LS_UNWATCHED)
            findings->list[i].presence = LS_ARRIVED;
}

static cb_search_result report(const cb_overdue *search, ls_findings *findings)
{
    bool is_over = search->is_over, any_missing = findings->header.out_of_memory;
    if (is_over)
        count_unwatched_as_arrived(findings);
    for (int i = 0; i < findings->header.count; i++)
        any_missing |= findings->list[i].presence != LS_ARRIVED;
    if (!any_missing)
        return CB_NOBODY_IS_MISSING;
    char *text = cb_describe_missing(search->placement, search->ranks, search->size, findings);
    const char *state = search->question.kind == LS_ASK_PLACE_AT_ANY_COST ? "aborting"
                        : is_over                                         ? "now over"
                                                                          : "still waiting";
    cb_say("%s; %s\n%s", search->heading, state, text ? text : "  missing: unknown; out of memory");
    free(text);
    return CB_REPORTED;
}

static void search_and_report(cb_overdue *search)
{
    ls_findings findings = LS_NO_FINDINGS;
    ls_election election =
        ls_search_if_elected(search->placement, &search->question, search->ranks, search->size,
                             search->self, &search->is_over, &findings);
    if (election == LS_ELECTED)
        search->result = report(search, &findings);
    else
        search->result = election == LS_TRY_LATER ? CB_TRY_LATER : CB_LEFT_TO_ANOTHER;
    ls_findings_free(&findings);
}

static void *search_in_thread(void *search)
{
    search_and_report(search);
    cb_overdue_release(search);
    searches_under_way--;
    return NULL;
}

void cb_overdue_search(cb_overdue *search, bool aborting)
{
    search->references++;
    searches_under_way++;
    if (!aborting && ls_start_thread(NULL, search_in_thread, search))
        return;
    search->references--;
    searches_under_way--;
    search_and_report(search);
}

void cb_overdue_finish_searches(void)
{
    for (int waited = 0; searches_under_way && waited < 500; waited++)
        ls_sleep_for(10 * LS_MILLISECOND);
}
