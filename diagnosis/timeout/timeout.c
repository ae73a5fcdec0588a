#include "coll_barrier/common/timeout.h"

#include "coll_barrier/common/abort.h"
#include "coll_barrier/common/finalize_wait.h"
#include "coll_barrier/parameters/say.h"
#include "diagnosis/timeout/watchdog.h"
#include "shm_layer/wait/running_time.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Shorter waits are too many to note their place. */
#define LONG_WAIT (20 * LS_MILLISECOND)
#define RETRY_INTERVAL (500 * LS_MILLISECOND)

static bool has_arrived(const void *calls, int sequence, int64_t episode)
{
    (void)sequence;
    return *(const _Atomic int64_t *)calls >= episode;
}

bool cb_timeout_update(cb_timeout **timeout, const cb_timed_barrier *barrier)
{
    if (!barrier->options->timeout) {
        cb_timeout_close(*timeout);
        *timeout = NULL;
        return true;
    }
    if (!*timeout && !(*timeout = calloc(1, sizeof **timeout)))
        return false;
    cb_note_timeout_action(barrier->options);
    ls_watched *watched = &(*timeout)->watched;
    (*timeout)->barrier = *barrier;
    int64_t length = barrier->options->timeout * LS_MILLISECOND;
    if (watched->placement) {
        ls_watched_set_timeout(watched, length);
        return true;
    }
    /* Without a watchdog this rank is silent to searches, but its barriers must go on. */
    if (barrier->placement && ls_watchdog_attend(barrier->placement)) {
        *watched = (ls_watched){.placement = barrier->placement,
                                .barrier = barrier->id,
                                .has_arrived = has_arrived,
                                .owner = barrier->calls,
                                .timeout = length};
        ls_watched_add(watched);
    }
    return true;
}

void cb_timeout_close(cb_timeout *timeout)
{
    if (!timeout)
        return;
    cb_timeout_end(timeout, CB_BLOCKING);
    cb_timeout_end(timeout, CB_NONBLOCKING);
    if (timeout->watched.placement) {
        ls_watched_remove(&timeout->watched);
        ls_watchdog_leave(timeout->barrier.placement);
    }
    free(timeout);
}

void cb_timeout_end_in_full(cb_timeout *timeout, cb_timed_call *call)
{
    if (call->has_stack)
        ls_watched_clear_stack(&timeout->watched);
    if (call->search) {
        call->search->is_over = true;
        cb_overdue_release(call->search);
    }
    *call = (cb_timed_call){0};
}

/* A nonblocking barrier may rightly stay open for hours. */
static bool aborts(const cb_timeout *timeout, cb_form form)
{
    int action = timeout->barrier.options->timeout_action;
    return action == CB_ABORT_ALL || (action == CB_ABORT && form == CB_BLOCKING);
}

static void write_heading(const cb_timeout *timeout, cb_form form, int64_t episode, int64_t waited,
                          char heading[static CB_HEADING_SIZE])
{
    static const char *const names[] = {"MPI_Barrier", "MPI_Ibarrier", "A persistent barrier"};
    /* Whole numbers, because the program's locale may have a decimal comma. */
    int64_t tenths = (waited + LS_SECOND / 20) / (LS_SECOND / 10);
    snprintf(heading, CB_HEADING_SIZE,
             "%s on \"%s\", episode %" PRId64 ", has waited %" PRId64 ".%d s", names[form],
             cb_front_name_of(timeout->barrier.handle), episode, tenths / 10, (int)(tenths % 10));
}

static cb_overdue *new_search(const cb_timeout *timeout, cb_form form, int64_t episode,
                              int64_t waited)
{
    const cb_timed_barrier *barrier = &timeout->barrier;
    ls_placement *placement = barrier->placement;
    cb_overdue *search = cb_overdue_new(placement, barrier->transport->size);
    if (!search)
        return NULL;
    search->self = barrier->transport->rank;
    search->question =
        (ls_question){.barrier = barrier->id,
                      .episode = episode,
                      .asker = placement->rank,
                      .kind = aborts(timeout, form) ? LS_ASK_PLACE_AT_ANY_COST : LS_ASK_PLACE};
    for (int member = 0; member < search->size; member++)
        search->ranks[member] =
            barrier->has_own_placement ? member : cb_front_placement_rank(barrier->handle, member);
    write_heading(timeout, form, episode, waited, search->heading);
    return search;
}

static void say_without_names(const cb_timeout *timeout, cb_form form, int64_t episode,
                              int64_t waited, const char *missing)
{
    char heading[CB_HEADING_SIZE];
    write_heading(timeout, form, episode, waited, heading);
    cb_say("%s; %s\n  missing: %s", heading, aborts(timeout, form) ? "aborting" : "still waiting",
           missing);
}

/* Returns true once this rank has reported the call. */
static bool pursue(cb_timeout *timeout, cb_form form, int64_t episode, int64_t now)
{
    cb_timed_call *call = &timeout->calls[form != CB_BLOCKING];
    int rank = timeout->barrier.transport->rank;
    if (!timeout->watched.placement) {
        /* Nobody can be elected either, so a few speak. */
        if ((rank & (rank - 1)) == 0)
            say_without_names(timeout, form, episode, now - call->started,
                              "unknown; the ranks have not all met on this communicator yet");
        return true;
    }
    if (call->search && call->search->result == CB_NOBODY_IS_MISSING) {
        say_without_names(timeout, form, episode, now - call->started,
                          "nobody; all have entered, but signals are not getting through");
        return true;
    }
    if (call->search && call->search->result == CB_TRY_LATER) {
        cb_overdue_release(call->search);
        call->search = NULL;
    }
    if (!call->search && (call->search = new_search(timeout, form, episode, now - call->started)))
        cb_overdue_search(call->search, aborts(timeout, form));
    return call->search && call->search->result == CB_REPORTED;
}

void cb_timeout_tick(cb_timeout *timeout, cb_form form, int64_t episode)
{
    cb_timed_call *call = &timeout->calls[form != CB_BLOCKING];
    int64_t now = ls_running_time();
    if (!call->started) {
        call->started = now;
        call->due = now + timeout->barrier.options->timeout * LS_MILLISECOND;
    }
    if (!call->has_stack && timeout->watched.placement &&
        (now - call->started > LONG_WAIT || now >= call->due)) {
        ls_watched_note_stack(&timeout->watched, form == CB_BLOCKING ? "MPI_Barrier" : NULL);
        call->has_stack = true;
        timeout->watched.last_long_wait = episode;
    }
    if (!call->due || now < call->due)
        return;
    bool reported = pursue(timeout, form, episode, now);
    call->due = reported ? 0 : ls_running_time() + RETRY_INTERVAL;
    if (reported && aborts(timeout, form))
        cb_abort(cb_front_comm(timeout->barrier.handle));
}
