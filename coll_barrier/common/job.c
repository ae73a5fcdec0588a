#include "coll_barrier/common/job.h"

#include "coll_barrier/common/finalize_wait.h"
#include "coll_barrier/common/overdue.h"
#include "coll_barrier/common/report.h"
#include "coll_barrier/common/team_cache.h"
#include "coll_barrier/parameters/parameters.h"
#include "diagnosis/timeout/answers.h"
#include "diagnosis/timeout/watchdog.h"

#include <stdlib.h>

static struct adopted {
    ls_placement *placement;
    struct adopted *next;
} * _Atomic all_adopted;

/* Belongs to no barrier. It only holds the place of a rank that waits in MPI_Finalize. */
static ls_watched finalizing;
static bool is_finalizing;

void cb_job_answer_searches(ls_placement *placement)
{
    for (const struct adopted *each = all_adopted; each; each = each->next)
        if (each->placement == placement)
            return;
    struct adopted *added = malloc(sizeof *added);
    if (!added || !ls_watchdog_attend(placement)) {
        free(added);
        return;
    }
    added->placement = placement;
    added->next = all_adopted;
    while (!atomic_compare_exchange_weak(&all_adopted, &added->next, added))
        continue;
}

void cb_job_finalize(ls_placement *placement, const char *outranked_by)
{
    is_finalizing = ls_watchdog_is_running();
    if (is_finalizing) {
        /* The communicator that has the timeout may be gone before this rank is asked. */
        if (placement)
            cb_job_answer_searches(placement);
        ls_watched_add(&finalizing);
        ls_watched_note_stack(&finalizing, "MPI_Finalize");
    }
    if (cb_parameters.report)
        cb_report_finish(outranked_by);
    if (placement)
        cb_wait_ahead_of_finalize(placement);
}

void cb_job_close(void)
{
    cb_overdue_finish_searches();
    for (struct adopted *first; (first = all_adopted); free(first)) {
        all_adopted = first->next;
        ls_watchdog_leave(first->placement);
    }
    if (is_finalizing)
        ls_watched_remove(&finalizing);
    is_finalizing = false;
    cb_report_close();
    cb_team_cache_clear();
}
