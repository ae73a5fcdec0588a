/* How timeouts, reports and timers watch a barrier. The barrier knows nothing else of them. */
#ifndef LS_OBSERVER_H
#define LS_OBSERVER_H

#include "hybrid/levels/transport.h"
#include "shm_layer/wait/waiter.h"

typedef enum { LS_FORM_BLOCKING, LS_FORM_NONBLOCKING, LS_FORM_PERSISTENT } ls_form;

/* One call of a barrier. Its number counts the barrier's calls of all forms, from 1. */
typedef struct {
    ls_form form;
    int64_t number;
} ls_call;

typedef struct ls_observer ls_observer;

/* Any of these may be NULL. A blocking call and the oldest other call of one barrier may be waited
 * for by different threads at once. */
typedef struct {
    void (*entered)(ls_observer *, ls_call);
    /* The call is still waiting. This comes about once a millisecond. */
    void (*waiting)(ls_observer *, ls_call);
    /* The call is over, with or without an error. Only a blocking call has a time, in nanoseconds,
     * and only after a blocking call that passed may an observer exchange messages. */
    ls_outcome (*left)(ls_observer *, ls_call, bool passed, int64_t waited);
    /* The barrier is gone after this call, which must wait for no peer. */
    void (*closed)(ls_observer *);
    bool needs_times; /* otherwise `waited` may be 0 */
} ls_observer_calls;

/* An observer's own state starts with this. */
struct ls_observer {
    const ls_observer_calls *calls;
    ls_observer *next;
};

/* How to reach a process without MPI. A front passes these bytes on, and does not look at them. The
 * second part must be the same for all processes of a node. */
typedef struct {
    unsigned char process[16];
    unsigned char host[128];
} ls_contact;

enum { LS_NOTE_WORDS = 3, LS_PLAN_SIZE = 136 };

typedef struct ls_observed ls_observed;

/* What observers may ask of a barrier, from within their calls. */
typedef struct {
    /* The communicator's name, valid until the thread's next call of this. */
    const char *(*name)(const ls_observed *);
    void (*describe_plan)(const ls_observed *, char plan[static LS_PLAN_SIZE]);
    /* The front's number for a member's process, under which it files the contact. */
    uint64_t (*process_of)(const ls_observed *, int member);
    /* A waiter that drives MPI's progress, for an observer's own messages. */
    ls_waiter (*waiter)(const ls_observed *);
    /* Ends the job, once what has been said had time to get out. */
    void (*abort)(const ls_observed *);
} ls_observed_calls;

/* A barrier as its observers see it: a communicator's calls, or one persistent request's starts. */
struct ls_observed {
    _Atomic(ls_observer *) observers;
    _Atomic int64_t entered; /* the number of the latest call; any thread may read it */
    const ls_observed_calls *calls;
    ls_observed *communicator; /* the communicator's own barrier, which outlives its requests' */
    ls_transport *transport;
    uint64_t id; /* all members know it, and none has another live barrier with it */
    int timeout; /* milliseconds, or 0. An info key can change this and the action between calls */
    int timeout_action;
    /* The first call replaces these words by their maximum over the members, and then sets the
     * flag. An observer can so learn something of its peers without a message of its own. */
    uint32_t note[LS_NOTE_WORDS];
    bool note_is_shared;
};

void ls_observer_attach(ls_observed *barrier, ls_observer *observer);

/* The barrier's observer of that kind, or NULL. */
ls_observer *ls_observer_find(const ls_observed *barrier, const ls_observer_calls *kind);

/* The barrier makes these calls, which pass the event on to each observer. */
void ls_observe_entered(const ls_observed *barrier, ls_call call);
void ls_observe_waiting(const ls_observed *barrier, ls_call call);
ls_outcome ls_observe_left(const ls_observed *barrier, ls_call call, ls_outcome outcome,
                           int64_t waited);
void ls_observe_closed(ls_observed *barrier);
bool ls_observers_need_times(const ls_observed *barrier);

#endif
