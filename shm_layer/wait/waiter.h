/* How one thread waits: it spins while it has its CPU to itself, makes way when it does not,
 * and drives the caller's progress function throughout. */
#ifndef LS_WAITER_H
#define LS_WAITER_H

#include "shm_layer/level.h"
#include "shm_layer/outcome.h"
#include "shm_layer/topology/cache_line.h"
#include "shm_layer/wait/contention.h"

typedef enum { LS_WAIT_AUTO, LS_WAIT_SPIN, LS_WAIT_YIELD, LS_WAIT_SLEEP } ls_wait_mode;

typedef struct {
    const ls_level *level; /* NULL if unused */
    int self;
} ls_membership;

typedef struct {
    /* This function, if given, drives MPI. It returns true if it found work, and must not yield the
     * CPU. */
    bool (*progress)(void *context);
    /* This function, if given, is called about once a millisecond. It returns false to give the
     * wait up. */
    bool (*watch)(void *context, int64_t waited);
    void *context;
} ls_callbacks;

typedef struct {
    ls_wait_mode mode;
    ls_callbacks callbacks;
    /* This is the time of LS_QUICK_POLLS polls, or 0 unless waits are timed. Reading the clock
     * would cost as much as a quick wait, so the length of one is estimated from its polls. */
    int64_t quick_polls_time;
    int64_t waited; /* nanoseconds, of the latest wait; 0 unless timed */

    ls_wakeups *wakeups; /* NULL where nobody notifies */
    ls_membership memberships[2];
    bool known_oversubscribed; /* the job alone has more threads here than CPUs */
    bool levels_show_all;      /* all of the job that could want our CPU is in these levels */
    bool peers_forward;        /* those who have arrived still need a CPU to pass signals on */
    bool follows_remote;       /* our release comes from a leader that talks to other nodes */

    bool shares_cpu;
    int waits_without_naps; /* in auto mode */
    ls_contention contention;
} ls_waiter;

/* What is awaited. It is not polled again once it has ended. Sequence and episode serve to tell who
 * has yet to arrive. */
typedef struct {
    ls_outcome (*poll)(void *subject);
    void *subject;
    int sequence;
    ls_episode episode;
} ls_condition;

/* So many polls take about a microsecond, which is all that a wait takes when everyone arrives
 * together. */
enum { LS_QUICK_POLLS = 32 };

ls_outcome ls_wait_at_length(ls_waiter *waiter, const ls_condition *condition, ls_outcome state,
                             int polls);

void ls_waiter_start_timing(ls_waiter *waiter);

/* Polls until the condition is done or has failed, or until the watch gives up. */
static inline ls_outcome ls_wait(ls_waiter *waiter, ls_condition condition)
{
    int polls = 0;
    ls_outcome state = condition.poll(condition.subject);
    while (state > LS_DONE && state != LS_AWAITS_MESSAGE && !waiter->shares_cpu &&
           polls < LS_QUICK_POLLS) {
        ls_relax();
        polls++;
        state = condition.poll(condition.subject);
    }
    waiter->waited = (int64_t)((uint64_t)(waiter->quick_polls_time * polls) / LS_QUICK_POLLS);
    return state > LS_DONE ? ls_wait_at_length(waiter, &condition, state, polls) : state;
}

#endif
