#include "diagnosis/timeout/timeout.h"

#include "diagnosis/timeout/overdue.h"
#include "diagnosis/timeout/presence.h"
#include "shm_layer/wait/running_time.h"

#include <stdlib.h>

/* If the job still runs so long after it was due to abort, the rank that reports has failed. */
#define TIME_TO_ABORT (90 * LS_SECOND)

/* A call that has waited for a while. Its times are running time. */
typedef struct {
    int64_t started; /* 0 while there is no such call */
    int64_t searched;
    int64_t last_episode; /* that of the latest such call, which may be over */
    ls_overdue *overdue;
} timed_call;

typedef struct {
    ls_observer observer;
    timed_call calls[LS_REPORTED_SEQUENCES]; /* different threads may be waiting in the two */
    const ls_observed *barrier;
    const ls_timeout_job *job;
    ls_watched watched;
} timeout;

static bool has_entered(const void *barrier, int sequence, int64_t episode)
{
    (void)sequence;
    return ((const ls_observed *)barrier)->entered >= episode;
}

static int sequence_of(ls_call call)
{
    return call.form != LS_FORM_BLOCKING;
}

static void end_search(const timeout *own, timed_call *timed)
{
    bool aborts = timed->overdue && ls_overdue_end(timed->overdue);
    timed->overdue = NULL;
    if (aborts)
        own->barrier->calls->abort(own->barrier);
}

static void start_search(const timeout *own, timed_call *timed, ls_call call, int64_t now)
{
    const ls_observed *barrier = own->barrier;
    bool insists = timed->searched != 0;
    end_search(own, timed);
    timed->searched = now;
    ls_question question = {.barrier = barrier->id,
                            .episode = call.number,
                            .waited = now - timed->started,
                            .sequence = sequence_of(call)};
    timed->overdue = ls_overdue_start(barrier, own->job, call.form, question, insists);
    if (timed->overdue)
        return;
    bool aborts = own->job->aborts(barrier->timeout_action, call.form);
    own->job->say(
        "a barrier on \"%s\" is overdue; %s\n  missing: unknown; out of memory or threads",
        barrier->calls->name(barrier), aborts ? "aborting" : "still waiting");
    if (aborts)
        barrier->calls->abort(barrier);
}

static void waiting(ls_observer *observer, ls_call call)
{
    timeout *own = (timeout *)observer;
    const ls_observed *barrier = own->barrier;
    timed_call *timed = &own->calls[sequence_of(call)];
    if (!barrier->timeout)
        return;
    int64_t now = ls_running_time();
    if (!timed->started) {
        timed->started = now;
        timed->last_episode = call.number;
    }
    if (timed->overdue && ls_overdue_has_said_abort(timed->overdue))
        end_search(own, timed);
    else if (timed->searched ? now - timed->searched > TIME_TO_ABORT &&
                                   own->job->aborts(barrier->timeout_action, call.form)
                             : now - timed->started >= barrier->timeout * LS_MILLISECOND)
        start_search(own, timed, call, now);
}

static ls_outcome left(ls_observer *observer, ls_call call, bool passed, int64_t waited)
{
    (void)passed, (void)waited;
    timeout *own = (timeout *)observer;
    timed_call *timed = &own->calls[sequence_of(call)];
    if (timed->started) {
        end_search(own, timed);
        timed->started = timed->searched = 0;
    }
    return LS_DONE;
}

static void closed(ls_observer *observer)
{
    timeout *own = (timeout *)observer;
    int64_t last_episode = 0;
    for (timed_call *timed = own->calls; timed < own->calls + LS_REPORTED_SEQUENCES; timed++) {
        end_search(own, timed);
        last_episode = timed->last_episode > last_episode ? timed->last_episode : last_episode;
    }
    ls_watched_remove(&own->watched, last_episode);
    free(own);
}

bool ls_timeout_attach(ls_observed *barrier, const ls_timeout_job *job)
{
    static const ls_observer_calls calls = {.waiting = waiting, .left = left, .closed = closed};
    if (ls_observer_find(barrier, &calls))
        return true;
    timeout *own = malloc(sizeof *own);
    if (!own)
        return false;
    *own = (timeout){
        .observer.calls = &calls,
        .barrier = barrier,
        .job = job,
        .watched = {.barrier = barrier->id, .has_entered = has_entered, .owner = barrier}};
    ls_watched_add(&own->watched);
    ls_observer_attach(barrier, &own->observer);
    return true;
}
