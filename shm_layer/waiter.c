#include "shm_layer/waiter.h"

#include "shm_layer/clock.h"

#include <pthread.h>
#include <sched.h>

/* How long to spin for a peer on another CPU before asking whether ours is wanted. */
#define PATIENCE (30 * LS_MICROSECOND)
/* A yield to a hog loses a time slice, so the peer gets longer. */
#define PATIENCE_BESIDE_HOG (100 * LS_MICROSECOND)
#define LONGEST_PROBE_GAP LS_MILLISECOND
#define AWAKE_BEFORE_SLEEP (100 * LS_MICROSECOND)
/* Bounds the delay to MPI traffic, which does not ring the bell. */
#define LONGEST_NAP LS_MILLISECOND
#define AWAKE_BETWEEN_NAPS (3 * LS_MICROSECOND)
#define WATCH_INTERVAL LS_MILLISECOND

enum { TURNS_PER_CLOCK_READING = 16 };

typedef enum { SPIN, YIELD_TO_PEER, YIELD_TO_ANYONE, NAP } pause_kind;

typedef struct {
    ls_waiter *waiter;
    const ls_goal *goal;
    int64_t started;
    int64_t now;
    int64_t next_probe;
    int64_t next_watch;
    int64_t awake_until; /* in sleep mode */
    bool overslept;      /* a nap ran to its limit, so the peers are not about to come */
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
        quick_polls_time = smaller(quick_polls_time, (ls_now() - before) / BATCHES);
    }
}

int64_t ls_quick_poll_time(int polls)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, time_quick_polls);
    return quick_polls_time * polls / LS_QUICK_POLLS;
}

static bool peer_needs_cpu(ls_waiter *waiter, const ls_goal *goal)
{
    ls_cpu_company most = LS_CPU_OWN;
    for (int level = 0; level < 2 && most != LS_CPU_NEEDED; level++) {
        const ls_seat *seat = &waiter->seats[level];
        if (!seat->room)
            continue;
        ls_cpu_company company = ls_room_company(seat->room, seat->self, goal->lane, goal->episode);
        most = company > most ? company : most;
    }
    waiter->shares_cpu =
        most != LS_CPU_OWN || (waiter->contention.present && !waiter->seats_show_all);
    return most == LS_CPU_NEEDED || (most == LS_CPU_SHARED && waiter->peers_forward);
}

static pause_kind choose_automatically(long_wait *wait, ls_outcome state, bool look_around)
{
    ls_waiter *waiter = wait->waiter;
    bool needed = (look_around || waiter->shares_cpu) && peer_needs_cpu(waiter, wait->goal);
    bool may_nap = waiter->bells && state != LS_AWAITS_MESSAGE && !wait->overslept;
    /* Across nodes the wait is long, and yielding followers would crowd their agent out. */
    if (may_nap && state == LS_AWAITS_RELEASE && waiter->follows_remote && waiter->shares_cpu)
        return NAP;
    if (needed)
        return YIELD_TO_PEER;

    int64_t waited = wait->now - wait->started;
    if (!waiter->contention.present) {
        if (wait->now < wait->next_probe)
            return SPIN;
        wait->next_probe = wait->now + smaller(waited, LONGEST_PROBE_GAP);
        return YIELD_TO_ANYONE;
    }
    if (ls_contention_hogged(&waiter->contention, wait->now)) {
        if (waited < PATIENCE_BESIDE_HOG)
            return SPIN;
        /* Unlike a yield, a nap ends ahead of the hog as soon as the bell rings. */
        return may_nap ? NAP : YIELD_TO_ANYONE;
    }
    return waiter->seats_show_all && waited < PATIENCE ? SPIN : YIELD_TO_ANYONE;
}

static pause_kind choose(long_wait *wait, ls_outcome state, bool look_around)
{
    ls_wait_mode mode = wait->waiter->mode;
    if (mode == LS_WAIT_SPIN)
        return SPIN;
    if (mode == LS_WAIT_YIELD) {
        wait->waiter->shares_cpu = true;
        return YIELD_TO_PEER;
    }
    if (mode == LS_WAIT_SLEEP && wait->now >= wait->awake_until)
        return NAP;
    return choose_automatically(wait, state, look_around);
}

/* Returns the goal's state, which it may have had to poll. */
static ls_outcome nap(long_wait *wait, ls_outcome state)
{
    ls_waiter *waiter = wait->waiter;
    if (!waiter->bells || state == LS_AWAITS_MESSAGE) {
        struct timespec length = ls_timespec(smaller(LONGEST_NAP, (wait->now - wait->started) / 4));
        nanosleep(&length, NULL);
    } else {
        ls_bell *bell =
            state == LS_AWAITS_RELEASE ? &waiter->bells->release : &waiter->bells->arrival;
        uint32_t ticket = ls_bell_listen(bell);
        ls_outcome latest = wait->goal->poll(wait->goal->subject);
        if (latest != state)
            return latest;
        if (!ls_bell_sleep(bell, ticket, LONGEST_NAP))
            wait->overslept = true;
    }
    wait->now = ls_now();
    if (wait->now >= wait->awake_until)
        wait->awake_until = wait->now + AWAKE_BETWEEN_NAPS;
    return state;
}

static ls_outcome pause_for(long_wait *wait, pause_kind kind, ls_outcome state)
{
    if (kind == NAP)
        return nap(wait, state);
    if (kind == YIELD_TO_PEER)
        sched_yield();
    else if (kind == YIELD_TO_ANYONE)
        wait->now = ls_contention_yield(&wait->waiter->contention, ls_now());
    else if (!wait->waiter->chores.progress)
        ls_relax();
    return state;
}

static void make_progress(long_wait *wait)
{
    const ls_chores *chores = &wait->waiter->chores;
    if (chores->progress && chores->progress(chores->context))
        wait->awake_until = wait->now + AWAKE_BEFORE_SLEEP;
}

static bool keep_waiting(long_wait *wait)
{
    const ls_chores *chores = &wait->waiter->chores;
    if (!chores->watch || wait->now < wait->next_watch)
        return true;
    wait->next_watch = wait->now + WATCH_INTERVAL;
    return chores->watch(chores->context, wait->now - wait->started);
}

ls_outcome ls_wait_at_length(ls_waiter *waiter, const ls_goal *goal, ls_outcome state, int polls)
{
    int64_t now = ls_now();
    long_wait wait = {.waiter = waiter,
                      .goal = goal,
                      .started = now,
                      .now = now,
                      .next_probe = now + PATIENCE,
                      .next_watch = now + WATCH_INTERVAL,
                      .awake_until = now + AWAKE_BEFORE_SLEEP};
    ls_outcome previous = LS_DONE;
    pause_kind kind = SPIN;
    for (unsigned turn = 0; state > LS_DONE; turn++) {
        bool look_around = turn % TURNS_PER_CLOCK_READING == 0;
        if (turn > 0 && (look_around || kind == YIELD_TO_PEER))
            wait.now = ls_now();
        if (!keep_waiting(&wait)) {
            state = LS_GAVE_UP;
            break;
        }
        if (state == LS_AWAITS_MESSAGE) {
            /* Only progress brings a message in, so it comes before any pause and after each. */
            kind = previous == state ? choose(&wait, state, look_around) : SPIN;
            pause_for(&wait, kind, state);
            make_progress(&wait);
        } else {
            /* One pause often ends a wait on a shared CPU, and then needs no progress. */
            kind = choose(&wait, state, look_around);
            if (turn > 0 || kind == SPIN)
                make_progress(&wait);
            state = pause_for(&wait, kind, state);
        }
        previous = state;
        if (state > LS_DONE)
            state = goal->poll(goal->subject);
    }
    if (waiter->timed)
        waiter->waited = ls_now() - wait.started + ls_quick_poll_time(polls);
    return state;
}
