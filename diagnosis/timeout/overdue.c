#include "diagnosis/timeout/overdue.h"

#include "diagnosis/timeout/message.h"
#include "diagnosis/timeout/presence.h"
#include "diagnosis/timeout/sharing.h"
#include "diagnosis/timeout/thread.h"
#include "shm_layer/clock.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

/* Once all ranks have entered, the barrier should end within this time. */
enum { MILLISECONDS_TO_PASS = 500 };

/* The waiting thread moves it from the first state to the second, or the search to the third. */
typedef enum { WAITING, OVER, ABOUT_TO_ABORT, HAS_SAID_ABORT } call_state;

/* It holds copies of all that it needs, because the barrier may be freed before the search ends. */
struct ls_overdue {
    atomic_int references; /* the waiting thread's and the search's */
    _Atomic call_state state;
    const ls_timeout_job *job;
    ls_question question;
    ls_form form;
    bool aborts, insists;
    char name[256];
    int size;
    uint64_t processes[];
};

static void release(ls_overdue *overdue)
{
    if (--overdue->references == 0)
        free(overdue);
}

static bool look_up(const void *context, int member, ls_contact *contact)
{
    const ls_overdue *overdue = context;
    return overdue->job->look_up_contact(overdue->processes[member], contact);
}

/* If another rank's search has been here, that rank reports. */
static bool is_needed(const void *context)
{
    const ls_overdue *overdue = context;
    ls_question question = overdue->question;
    ls_finding own;
    question.kind = LS_ASK_PRESENCE;
    ls_answer_presence(&question, &own);
    return overdue->state == WAITING && (overdue->insists || own.reporter == LS_NOBODY);
}

/* A search that was alone is the first unless it met the trace of another. Without the root,
 * several may run at once, and the lowest member that they all reach decides between them. */
static bool is_first_to_report(const ls_overdue *overdue, const ls_shared_result *result)
{
    const ls_finding *lowest = NULL;
    for (const ls_finding *each = result->findings; each < result->findings + overdue->size;
         each++) {
        if (each->reporter == LS_NOBODY)
            continue;
        if (result->was_alone && each->reporter != overdue->question.asker)
            return false;
        if (!lowest || each->member < lowest->member)
            lowest = each;
    }
    return !lowest || lowest->reporter == overdue->question.asker;
}

/* Once the call is over, a rank that no longer listens may simply have finished. */
static bool is_anyone_missing(const ls_overdue *overdue, ls_finding *findings)
{
    bool is_over = overdue->state == OVER, found = false;
    for (ls_finding *each = findings; each < findings + overdue->size; each++) {
        if (is_over && (each->presence == LS_UNWATCHED || !each->endpoint.port)) {
            each->presence = LS_ARRIVED;
            each->endpoint.pid = 0; /* it must not be read, since it may be a stranger's by now */
        }
        found |= each->presence != LS_ARRIVED;
    }
    return found;
}

static void commit_to_abort(ls_overdue *overdue)
{
    if (overdue->aborts)
        atomic_compare_exchange_strong(&overdue->state, &(call_state){WAITING}, ABOUT_TO_ABORT);
}

static void say(ls_overdue *overdue, const char *text)
{
    static const char *const forms[] = {[LS_FORM_BLOCKING] = "MPI_Barrier",
                                        [LS_FORM_NONBLOCKING] = "MPI_Ibarrier",
                                        [LS_FORM_PERSISTENT] = "A persistent barrier"};
    static const char *const states[] = {
        [WAITING] = "still waiting", [OVER] = "now over", [ABOUT_TO_ABORT] = "aborting"};
    commit_to_abort(overdue);
    call_state state = overdue->state;
    /* The seconds are written as whole numbers, because the locale may have a decimal comma. */
    int64_t tenths = (overdue->question.waited + LS_SECOND / 20) / (LS_SECOND / 10);
    overdue->job->say("%s on \"%s\", episode %" PRId64 ", has waited %" PRId64 ".%d s; %s\n%s",
                      forms[overdue->form], overdue->name, overdue->question.episode, tenths / 10,
                      (int)(tenths % 10), states[state],
                      text ? text : "  missing: unknown; out of memory");
    if (state == ABOUT_TO_ABORT)
        overdue->state = HAS_SAID_ABORT;
}

static void say_who_is_missing(ls_overdue *overdue, ls_finding *findings)
{
    /* Whether the job ends must not depend on how long the stack reader takes. */
    commit_to_abort(overdue);
    char **places = calloc((size_t)overdue->size, sizeof *places);
    if (places)
        ls_search_places(overdue->question.asker, findings, places, overdue->size);
    char *text = ls_describe_missing(findings, places, overdue->size);
    say(overdue, text);
    free(text);
    for (int i = 0; places && i < overdue->size; i++)
        free(places[i]);
    free(places);
}

static void say_if_stuck(ls_overdue *overdue)
{
    for (int i = 0; i < MILLISECONDS_TO_PASS && overdue->state == WAITING; i++)
        ls_sleep_for(LS_MILLISECOND);
    if (overdue->state == WAITING)
        say(overdue, "  missing: nobody; all have entered, but signals are not getting through");
}

static void search_and_report(void *argument)
{
    ls_overdue *overdue = argument;
    ls_members members = {overdue->size, look_up, overdue};
    ls_shared_result result = {0};
    if (is_needed(overdue))
        result = ls_search_shared(&overdue->question, &members, is_needed);
    if (result.findings && (overdue->insists || is_first_to_report(overdue, &result))) {
        if (is_anyone_missing(overdue, result.findings))
            say_who_is_missing(overdue, result.findings);
        else
            say_if_stuck(overdue);
    } else if (!result.missing && is_needed(overdue)) {
        say(overdue, NULL);
    }
    free(result.findings);
    free(result.missing);
    release(overdue);
}

ls_overdue *ls_overdue_start(const ls_observed *barrier, const ls_timeout_job *job, ls_form form,
                             ls_question question, bool insists)
{
    int size = barrier->transport->size;
    ls_overdue *overdue = malloc(sizeof *overdue + (size_t)size * sizeof *overdue->processes);
    if (!overdue)
        return NULL;
    question.kind = LS_ASK_TO_REPORT;
    question.asker = barrier->transport->rank;
    *overdue = (ls_overdue){.references = 2,
                            .state = WAITING,
                            .job = job,
                            .question = question,
                            .form = form,
                            .aborts = job->aborts(barrier->timeout_action, form),
                            .insists = insists,
                            .size = size};
    strncpy(overdue->name, barrier->calls->name(barrier), sizeof overdue->name - 1);
    for (int member = 0; member < size; member++)
        overdue->processes[member] = barrier->calls->process_of(barrier, member);
    if (ls_start_task(search_and_report, overdue))
        return overdue;
    free(overdue);
    return NULL;
}

bool ls_overdue_has_said_abort(const ls_overdue *overdue)
{
    return overdue->state == HAS_SAID_ABORT;
}

bool ls_overdue_end(ls_overdue *overdue)
{
    bool aborts = !atomic_compare_exchange_strong(&overdue->state, &(call_state){WAITING}, OVER);
    while (aborts && overdue->state != HAS_SAID_ABORT)
        ls_sleep_for(LS_MILLISECOND);
    release(overdue);
    return aborts;
}
