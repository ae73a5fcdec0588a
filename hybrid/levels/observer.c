#include "hybrid/levels/observer.h"

/* Release order lets a thread in the progress engine walk the list meanwhile. */
void ls_observer_attach(ls_observed *barrier, ls_observer *observer)
{
    observer->next = barrier->observers;
    atomic_store_explicit(&barrier->observers, observer, memory_order_release);
}

ls_observer *ls_observer_find(const ls_observed *barrier, const ls_observer_calls *kind)
{
    ls_observer *each = barrier->observers;
    while (each && each->calls != kind)
        each = each->next;
    return each;
}

void ls_observe_entered(const ls_observed *barrier, ls_call call)
{
    for (ls_observer *each = barrier->observers; each; each = each->next)
        if (each->calls->entered)
            each->calls->entered(each, call);
}

void ls_observe_waiting(const ls_observed *barrier, ls_call call)
{
    for (ls_observer *each = barrier->observers; each; each = each->next)
        if (each->calls->waiting)
            each->calls->waiting(each, call);
}

ls_outcome ls_observe_left(const ls_observed *barrier, ls_call call, ls_outcome outcome,
                           int64_t waited)
{
    bool passed = outcome == LS_DONE;
    for (ls_observer *each = barrier->observers; each; each = each->next) {
        ls_outcome own =
            each->calls->left ? each->calls->left(each, call, passed, waited) : LS_DONE;
        outcome = outcome == LS_DONE ? own : outcome;
    }
    return outcome;
}

void ls_observe_closed(ls_observed *barrier)
{
    for (ls_observer *first; (first = barrier->observers);) {
        barrier->observers = first->next;
        if (first->calls->closed)
            first->calls->closed(first);
    }
}

bool ls_observers_need_times(const ls_observed *barrier)
{
    const ls_observer *each = barrier->observers;
    while (each && !each->calls->needs_times)
        each = each->next;
    return each != NULL;
}
