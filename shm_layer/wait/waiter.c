#include "shm_layer/wait/waiter.h"

#include "shm_layer/clock.h"

#include <pthread.h>
#include <sched.h>

/* When strangers want our CPU, we still spin this long for a peer that runs on another. */
#define PATIENCE (30 * LS_MICROSECOND)
/* Asking the scheduler takes three system calls, so a CPU that seems ours is rarely probed. */
#define FIRST_PROBE (250 * LS_MICROSECOND)
#define PROBE_INTERVAL LS_MILLISECOND
#define AWAKE_BEFORE_SLEEP (100 * LS_MICROSECOND)
#define FIRST_NAP (30 * LS_MICROSECOND)
/* MPI traffic wakes no sleeper, so this bounds how long a nap can delay it. */
#define LONGEST_NAP LS_MILLISECOND
#define WATCH_INTERVAL LS_MILLISECOND

/* A nap that runs to its limit may have held up a peer that needs our progress. So many waits then
 * go without naps. */
enum { WAITS_AFTER_OVERSLEEPING = 32 };

/* A turn is one yield or nap, or a batch of polls. */
enum { TURNS_WITHOUT_CLOCK = 8, POLLS_ON_A_WANTED_CPU = 4 };

typedef enum { SPIN, YIELD_TO_PEER, YIELD_TO_ANYONE, NAP } pause_kind;

typedef struct {
    ls_waiter *waiter;
    const ls_condition *condition;
    int64_t started; /* 0 until the clock has been read, which a short wait never does */
    int64_t waited;  /* the other times count from the start too */
    int64_t next_probe;
    int64_t next_watch;
    int64_t awake_until; /* in sleep mode */
    uint32_t ticket;     /* of the latest nap */
    bool has_yielded;
    bool timed_out;
    bool just_woke;
    bool cpu_is_wanted;
} long_wait;

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t quick_polls_time;

static void time_quick_polls(void)
{
    enum { BATCHES = 16, TRIES = 5 };
    quick_polls_time = INT64_MAX;
    for (int try = 0; try < TRIES; try++) {
        int64_t before = ls_now();
        for (int poll = 0; poll < BATCHES * LS_QUICK_POLLS; poll++)
            ls_relax();
        quick_polls_time = smaller(quick_polls_time, (ls_now() - before) / BATCHES + 1);
    }
}

void ls_waiter_start_timing(ls_waiter *waiter)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, time_quick_polls);
    waiter->quick_polls_time = quick_polls_time;
}

static bool peer_needs_cpu(ls_waiter *waiter, const ls_condition *condition)
{
    ls_cpu_sharing most = LS_CPU_OWN;
    for (int level = 0; level < 2 && most != LS_CPU_NEEDED; level++) {
        const ls_membership *membership = &waiter->memberships[level];
        if (!membership->level)
            continue;
        ls_cpu_sharing sharing = ls_level_cpu_sharing(membership->level, membership->self,
                                                      condition->sequence, condition->episode);
        most = sharing > most ? sharing : most;
    }
    waiter->shares_cpu =
        most != LS_CPU_OWN || (waiter->contention.present && !waiter->levels_show_all);
    return most == LS_CPU_NEEDED || (most == LS_CPU_SHARED && waiter->peers_forward);
}

static pause_kind choose_automatically(long_wait *wait, ls_outcome state)
{
    ls_waiter *waiter = wait->waiter;
    bool needed = peer_needs_cpu(waiter, wait->condition);
    bool may_nap = waiter->wakeups && state != LS_AWAITS_MESSAGE && waiter->waits_without_naps == 0;
    /* Across nodes the wait is long, and yielding followers would crowd their leader out. */
    if (may_nap && state == LS_AWAITS_RELEASE && waiter->follows_remote && waiter->shares_cpu)
        return NAP;
    if (needed) {
        /* The scheduler favors whoever has had least CPU time, arrived or not, and can keep to such
         * an order for thousands of episodes. A nap takes us out of its choice. */
        bool passed_over = wait->has_yielded && !waiter->peers_forward;
        wait->has_yielded = true;
        return passed_over && may_nap ? NAP : YIELD_TO_PEER;
    }
    if (!waiter->contention.present) {
        if (wait->waited < wait->next_probe)
            return SPIN;
        wait->next_probe = wait->waited + PROBE_INTERVAL;
        return YIELD_TO_ANYONE;
    }
    /* A yield to a hog loses a time slice. A yield to many of our own takes as long, and if they
     * all spun in turn it would stay that way. */
    bool hogged = waiter->contention.hogged_until && !waiter->known_oversubscribed;
    /* Only if all of the job is in sight do we know that the hog is not a rank that we wait for. */
    if (hogged && waiter->levels_show_all)
        return SPIN;
    bool patient = hogged || waiter->levels_show_all;
    return patient && wait->waited < PATIENCE ? SPIN : YIELD_TO_ANYONE;
}

static pause_kind choose(long_wait *wait, ls_outcome state)
{
    ls_wait_mode mode = wait->waiter->mode;
    if (mode == LS_WAIT_SPIN)
        return SPIN;
    if (mode == LS_WAIT_YIELD) {
        wait->waiter->shares_cpu = true;
        return YIELD_TO_PEER;
    }
    if (mode == LS_WAIT_SLEEP && wait->waited >= wait->awake_until) {
        /* One batch of polls between naps lets a peer's traffic through. */
        bool just_woke = wait->just_woke;
        wait->just_woke = false;
        return just_woke ? SPIN : NAP;
    }
    return choose_automatically(wait, state);
}

static void read_clock(long_wait *wait)
{
    int64_t now = ls_now();
    if (!wait->started)
        wait->started = now;
    wait->waited = now - wait->started;
    if (now > wait->waiter->contention.hogged_until)
        wait->waiter->contention.hogged_until = 0;
}

/* Returns the condition's state, which it may have had to poll. */
static ls_outcome nap(long_wait *wait, ls_outcome state)
{
    ls_waiter *waiter = wait->waiter;
    if (!waiter->wakeups || state == LS_AWAITS_MESSAGE) {
        struct timespec length = ls_timespec(smaller(LONGEST_NAP, wait->waited / 4));
        nanosleep(&length, NULL);
    } else {
        ls_wakeup *wakeup =
            state == LS_AWAITS_RELEASE ? &waiter->wakeups->release : &waiter->wakeups->arrival;
        uint32_t ticket = ls_wakeup_prepare(wakeup);
        ls_outcome latest = wait->condition->poll(wait->condition->subject);
        if (latest != state)
            return latest;
        /* A notifier can miss a sleeper's mark that is new, but not one that has stood for a whole
         * nap. Only then may a nap be long. */
        bool seen = state == LS_AWAITS_RELEASE || (wait->timed_out && ticket == wait->ticket);
        wait->ticket = ticket;
        wait->timed_out = !ls_wakeup_sleep(wakeup, ticket, seen ? LONGEST_NAP : FIRST_NAP);
        if (seen && wait->timed_out)
            waiter->waits_without_naps = WAITS_AFTER_OVERSLEEPING;
    }
    wait->just_woke = true;
    return state;
}

static ls_outcome pause_for(long_wait *wait, pause_kind kind, ls_outcome state)
{
    if (kind == NAP)
        return nap(wait, state);
    if (kind == YIELD_TO_PEER)
        sched_yield();
    else if (kind == YIELD_TO_ANYONE)
        ls_contention_yield(&wait->waiter->contention);
    return state;
}

static void make_progress(long_wait *wait)
{
    const ls_callbacks *callbacks = &wait->waiter->callbacks;
    if (!callbacks->progress)
        ls_relax();
    else if (callbacks->progress(callbacks->context))
        wait->awake_until = wait->waited + AWAKE_BEFORE_SLEEP;
}

static bool keep_waiting(long_wait *wait)
{
    const ls_callbacks *callbacks = &wait->waiter->callbacks;
    if (!callbacks->watch || wait->waited < wait->next_watch)
        return true;
    wait->next_watch = wait->waited + WATCH_INTERVAL;
    return callbacks->watch(callbacks->context, wait->waited);
}

/* Polls a batch of times, and returns early if what is awaited changes. */
static ls_outcome spin(long_wait *wait, ls_outcome state, bool with_progress)
{
    const ls_condition *condition = wait->condition;
    ls_outcome latest = state;
    /* Progress over a network is a system call, and a CPU that is wanted must not be overstayed. */
    wait->cpu_is_wanted = with_progress && wait->waiter->contention.present;
    int polls = wait->cpu_is_wanted ? POLLS_ON_A_WANTED_CPU : LS_QUICK_POLLS;
    for (int poll = 0; poll < polls && latest == state; poll++) {
        if (with_progress)
            make_progress(wait);
        else
            ls_relax();
        latest = condition->poll(condition->subject);
    }
    return latest;
}

static ls_outcome poll_after_progress(long_wait *wait)
{
    make_progress(wait);
    return wait->condition->poll(wait->condition->subject);
}

/* Only progress brings a message in, so it comes before the first pause and after each. */
static ls_outcome await_message(long_wait *wait, bool just_posted)
{
    pause_kind kind = choose(wait, LS_AWAITS_MESSAGE);
    if (kind == SPIN)
        return spin(wait, LS_AWAITS_MESSAGE, true);
    if (!just_posted)
        pause_for(wait, kind, LS_AWAITS_MESSAGE);
    return poll_after_progress(wait);
}

/* On a shared CPU most waits end after one yield or a few polls, and the progress engine would
 * only be cold code on the way. */
static ls_outcome await_memory(long_wait *wait, ls_outcome state, bool just_begun)
{
    pause_kind kind = choose(wait, state);
    if (kind == SPIN)
        return spin(wait, state, !just_begun);
    if (!just_begun)
        make_progress(wait);
    state = pause_for(wait, kind, state);
    return state > LS_DONE ? wait->condition->poll(wait->condition->subject) : state;
}

ls_outcome ls_wait_at_length(ls_waiter *waiter, const ls_condition *condition, ls_outcome state,
                             int polls)
{
    long_wait wait = {.waiter = waiter,
                      .condition = condition,
                      .next_probe = FIRST_PROBE,
                      .next_watch = WATCH_INTERVAL,
                      .awake_until = AWAKE_BEFORE_SLEEP};
    if (waiter->quick_polls_time)
        read_clock(&wait);
    if (waiter->waits_without_naps > 0)
        waiter->waits_without_naps--;
    ls_outcome previous = LS_DONE;
    for (uint64_t turn = 0; state > LS_DONE; turn++) {
        if (turn >= TURNS_WITHOUT_CLOCK || wait.cpu_is_wanted)
            read_clock(&wait);
        bool changed = state != previous;
        previous = state;
        if (!keep_waiting(&wait))
            state = LS_GAVE_UP;
        else if (state == LS_AWAITS_MESSAGE)
            state = await_message(&wait, changed);
        else
            state = await_memory(&wait, state, turn == 0 && polls == 0);
    }
    if (waiter->quick_polls_time)
        waiter->waited += ls_now() - wait.started;
    return state;
}
