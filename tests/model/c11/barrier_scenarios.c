/* Participants pass barriers of one level. Each writes plain memory before it arrives and reads
 * everyone's after it passes, so a missing ordering is a data race. */
#include "shm_layer/clock.h"
#include "shm_layer/shm_barrier.h"
#include "shm_layer/topology/cache_line.h"
#include "tests/model/c11/scenarios.h"

#include <stdlib.h>

enum { MOST_EPISODES = 3, RADIX = 2 };

typedef struct {
    int algorithm, participants, episodes;
    bool led; /* participant 0 leads and the others follow */
    bool relays, sleeps;
    bool ahead;     /* participant i arrives for i + 1 episodes before it waits */
    bool asks_last; /* the last arriver reads everyone's writes at once */
} settings;

typedef struct {
    int written[MOST_EPISODES][MOST_THREADS];
    int from_above[MOST_EPISODES];
} payload;

static settings given;
static ls_shape *shape;
static ls_level level;
static payload *data;
static int last_arrivers[MOST_EPISODES];

static void set_up(const void *chosen)
{
    given = *(const settings *)chosen;
    shape = ls_shape_create(NULL, given.participants, RADIX);
    ls_level_layout layout = {
        given.participants, 1, {ls_algorithms[given.algorithm].protocol}, shape};
    size_t data_bytes = ls_whole_lines(sizeof *data), bytes = data_bytes + ls_level_bytes(&layout);
    data = ls_allocate_lines(bytes);
    checker_share(data, bytes);
    ls_level_format((char *)data + data_bytes, &layout);
    level = ls_level_open((char *)data + data_bytes, &layout);
    for (int step = 0; step < given.episodes; step++)
        last_arrivers[step] = 0;
}

static void tear_down(void)
{
    for (int step = 0; given.asks_last && step < given.episodes; step++)
        REQUIRE(last_arrivers[step] > 0);
    free(data);
    free(shape);
}

static ls_episode episode_of(int step)
{
    return LS_EPISODE_ORIGIN + 1 + (ls_episode)step;
}

static void read_all(int step)
{
    for (int peer = 0; peer < given.participants; peer++)
        REQUIRE(data->written[step][peer] == 1);
}

static void arrive(ls_shm_barrier *barrier, int self, int step)
{
    data->written[step][self] = 1;
    if (!given.asks_last) {
        ls_shm_barrier_arrive(barrier, episode_of(step), false);
    } else if (ls_shm_barrier_arrive(barrier, episode_of(step), true)) {
        last_arrivers[step]++;
        read_all(step);
    }
}

/* The steps of `nap` in wait/waiter.c. Only a wait for an arrival relies on its time limit. */
static ls_outcome nap(ls_shm_barrier *barrier, ls_episode episode, ls_outcome state)
{
    bool for_release = state == LS_AWAITS_RELEASE;
    ls_wakeup *wakeup = for_release ? &level.wakeups->release : &level.wakeups->arrival;
    uint32_t ticket = ls_wakeup_prepare(wakeup);
    ls_outcome latest = ls_shm_barrier_poll(barrier, episode);
    if (latest == state)
        ls_wakeup_sleep(wakeup, ticket, for_release ? LS_SECOND : LS_MICROSECOND);
    return latest;
}

static void pass(ls_shm_barrier *barrier, int step)
{
    ls_episode episode = episode_of(step);
    for (ls_outcome state; (state = ls_shm_barrier_poll(barrier, episode)) != LS_DONE;) {
        if (given.sleeps && nap(barrier, episode, state) == LS_DONE)
            break;
        checker_yield();
    }
    read_all(step);
    if (barrier->style.role == LS_ROLE_LEADER) {
        data->from_above[step] = 1;
        ls_shm_barrier_release(barrier, episode);
    }
    REQUIRE(data->from_above[step] == given.led);
}

static void run(int self)
{
    ls_role role = !given.led ? LS_ROLE_TOP : self == 0 ? LS_ROLE_LEADER : LS_ROLE_FOLLOWER;
    ls_schedule schedule = {0};
    ls_position position = {self, given.participants, RADIX};
    REQUIRE(ls_algorithm_schedule(given.algorithm, position, &schedule));
    ls_shm_barrier barrier;
    ls_shm_barrier_open(&barrier, &level, 0, self,
                        (ls_shm_style){role, given.relays, level.wakeups}, schedule);
    for (int arrived = 0, passed = 0; passed < given.episodes; passed++) {
        while (arrived < given.episodes && arrived <= passed + (given.ahead ? self : 0))
            arrive(&barrier, self, arrived++);
        pass(&barrier, passed);
    }
    ls_shm_barrier_close(&barrier);
}

#define ROW(name, systematic, used, threads, ...)                                                  \
    {                                                                                              \
        name, threads, systematic,                                                                 \
            &(const settings){                                                                     \
                .algorithm = LS_ALGORITHM_##used, .participants = threads, __VA_ARGS__},           \
            set_up, run, tear_down                                                                 \
    }

const scenario barrier_scenarios[] = {
    ROW("counter, pair", true, centralized, 2, .episodes = 2),
    ROW("tree, pair", true, tree, 2, .episodes = 1),
    ROW("tree, pair, last arriver", true, tree, 2, .episodes = 1, .asks_last = true),
    ROW("flags, pair", true, dissemination, 2, .episodes = 1),
    ROW("counter, last arriver", false, centralized, 3, .episodes = 3, .asks_last = true),
    ROW("counter, led, asleep", false, centralized, 3, .episodes = 3, .led = true, .sleeps = true),
    ROW("tree of 3", false, tree, 3, .episodes = 3),
    ROW("tree of 5, last arriver", false, tree, 5, .episodes = 2, .asks_last = true),
    ROW("tree, ahead", false, tree, 4, .episodes = 3, .ahead = true),
    ROW("tree, one line, asleep", false, tree, 2, .episodes = 3, .sleeps = true),
    ROW("tree, relayed", false, tree, 5, .episodes = 3, .relays = true),
    ROW("tree, led, asleep", false, tree, 3, .episodes = 3, .led = true, .sleeps = true),
    ROW("tree, led, relayed, asleep", false, tree, 4, .episodes = 2, .led = true, .relays = true,
        .sleeps = true),
    ROW("dissemination", false, dissemination, 4, .episodes = 3),
    ROW("butterfly", false, butterfly, 3, .episodes = 3),
    ROW("tournament, led, asleep", false, tournament, 4, .episodes = 2, .led = true,
        .sleeps = true),
    {0}};
