/* The aligned form: its parts on synthetic clocks, and the whole among threads. */
#include "hybrid/levels/instant.h"
#include "tests/unit/crowd.h"
#include "tests/unit/unit.h"

#include <lockstep_threads.h>

#include <stdlib.h>

#define ONE_WAY (10 * LS_MICROSECOND)
#define YEAR (LS_SECOND * 365 * 86400)

typedef struct {
    ls_clock_match match;
    int64_t ours, theirs;
    int samples;
} two_clocks;

/* Uses the match every `pause`, and returns its worst error. The ways differ by up to 400 ns. */
static int64_t run_clocks(two_clocks *clocks, int ppm, int64_t pause, int64_t duration)
{
    int64_t worst = 0;
    for (int64_t end = clocks->ours + duration; clocks->ours < end;) {
        clocks->ours += pause;
        clocks->theirs += pause + pause * ppm / 1000000;
        if (ls_clock_match_due(&clocks->match, clocks->ours)) {
            int64_t out = ONE_WAY + clocks->samples * 7919 % 400;
            int64_t back = ONE_WAY + clocks->samples++ * 5381 % 400;
            ls_clock_match_add(
                &clocks->match,
                ls_clock_sample_of(clocks->ours - out, clocks->theirs, clocks->ours + back));
        }
        int64_t error = llabs(ls_clock_match_ours(&clocks->match, clocks->theirs) - clocks->ours);
        worst = error > worst ? error : worst;
    }
    return worst;
}

TEST(clocks_stay_matched_under_drift_with_few_samples)
{
    for (int ppm = -500; ppm <= 500; ppm += 125) {
        two_clocks clocks = {.ours = ppm < 0 ? YEAR : 1, .theirs = ppm < 0 ? 1 : YEAR};
        assert_in_range(run_clocks(&clocks, ppm, LS_MILLISECOND, LS_SECOND), 0, ONE_WAY);
        assert_in_range(run_clocks(&clocks, ppm, LS_MILLISECOND, 60 * LS_SECOND), 0, 500);
        assert_in_range(clocks.samples, 60, 300);
        assert_in_range(run_clocks(&clocks, ppm, 3600 * LS_SECOND, 36000 * LS_SECOND), 0, 500);
    }
}

TEST(the_match_recovers_from_a_new_rate_and_from_a_step)
{
    for (int ppm = 22; ppm < 400; ppm *= 2) {
        two_clocks clocks = {0};
        run_clocks(&clocks, 20, LS_MILLISECOND, 10 * LS_SECOND);
        run_clocks(&clocks, ppm, LS_MILLISECOND, 3 * LS_SECOND);
        assert_in_range(run_clocks(&clocks, ppm, LS_MILLISECOND, 10 * LS_SECOND), 0, 500);
        clocks.theirs += 5 * LS_SECOND;
        run_clocks(&clocks, ppm, LS_MILLISECOND, LS_SECOND);
        assert_in_range(run_clocks(&clocks, ppm, LS_MILLISECOND, 10 * LS_SECOND), 0, 500);
    }
}

TEST(one_slow_round_trip_does_not_move_the_match)
{
    two_clocks clocks = {0};
    run_clocks(&clocks, 50, LS_MILLISECOND, 10 * LS_SECOND);
    ls_clock_match_add(&clocks.match, ls_clock_sample_of(clocks.ours - 4 * LS_MILLISECOND,
                                                         clocks.theirs, clocks.ours + ONE_WAY));
    assert_in_range(run_clocks(&clocks, 50, LS_MILLISECOND, LS_SECOND), 0, 500);
}

TEST(the_margin_covers_the_usual_delay_and_ignores_rare_stalls)
{
    ls_margin margin = {0};
    int64_t ahead = ls_margin_next(&margin, 0);
    const int64_t delays[] = {2000, 900000, 30000};
    for (int i = 0; i < COUNT_OF(delays); i++) {
        for (int call = 0; call < 1000; call++) {
            bool stalled = call % 25 == 24;
            int64_t delay = stalled ? LS_SECOND : delays[i] + call * 7919L % delays[i];
            if (call >= LS_MARGIN_HISTORY && !stalled)
                assert_in_range(ahead, delay, 16 * delays[i]);
            ahead = ls_margin_next(&margin, delay - ahead);
        }
    }
}

/* Ranks are dealt round robin. Each must be the child of its parent alone, and that is lower. */
TEST(the_tree_reaches_every_rank_and_gives_none_many_peers)
{
    enum { NODES = 100, PER_NODE = 12, RANKS = NODES * PER_NODE };
    int leaders[NODES], locals[PER_NODE], adopted_by[RANKS], edges = 0;
    for (int rank = 0; rank < RANKS; rank++) {
        adopted_by[rank] = LS_NO_PARENT;
        leaders[rank % NODES] = rank % NODES;
    }
    for (int rank = 0; rank < RANKS; rank++) {
        for (int i = 0; i < PER_NODE; i++)
            locals[i] = rank % NODES + i * NODES;
        ls_instant agreement;
        ls_transport transport = {.rank = rank, .size = RANKS};
        ls_instant_open(&agreement, &transport, &(ls_peers){locals, PER_NODE},
                        &(ls_peers){leaders, NODES});
        assert_int_equal(agreement.parent, adopted_by[rank]);
        assert_int_equal(agreement.parent == LS_NO_PARENT, rank == 0);
        assert_int_equal(agreement.parent_on_node, rank >= NODES);
        assert_in_range(agreement.child_count, 0, 7 + 4);
        for (int i = 0; i < agreement.child_count; i++, edges++)
            adopted_by[agreement.children[i]] = rank;
    }
    assert_int_equal(edges, RANKS - 1);
}

enum { THREADS = 3, EPISODES = 30 };

typedef struct {
    lockstep_barrier *barrier;
    int64_t arrivals[EPISODES][THREADS]; /* plain, so that only the barrier orders them */
    int64_t instants[EPISODES][THREADS];
} meeting;

static int leave_together(int thread, void *context)
{
    meeting *all = context;
    int faults = 0, on_time;
    for (int episode = 0; episode < EPISODES; episode++) {
        int64_t *instant = &all->instants[episode][thread];
        all->arrivals[episode][thread] = ls_now();
        faults += lockstep_wait_aligned(all->barrier, thread, &on_time) != 0;
        int64_t left = ls_now();
        faults += lockstep_aligned_instant(all->barrier, thread, instant) != 0 || left < *instant;
        for (int peer = 0; peer < THREADS; peer++)
            faults += all->arrivals[episode][peer] > *instant;
        if (episode % 3 == 0)
            faults += lockstep_wait(all->barrier, thread) != 0;
        if (episode % 3 == 0)
            faults += *instant != all->instants[episode][(thread + 1) % THREADS];
    }
    return faults;
}

TEST(threads_share_an_instant_after_the_last_arrival_and_none_leaves_before_it)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    for (int i = 0; (options.algorithm = lockstep_algorithm_name(i)); i++) {
        meeting all = {0};
        options.wait = i % 2 ? "sleep" : "auto";
        assert_int_equal(lockstep_threads_create(THREADS, &options, &all.barrier), 0);
        assert_int_equal(run_crowd(THREADS, leave_together, &all), 0);
        assert_int_equal(lockstep_free(&all.barrier), 0);
    }
}

/* One thread plays all the parts. */
TEST(a_timeout_in_either_stage_can_be_resumed_and_the_latecomer_is_told)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = 0.002;
    lockstep_barrier *barrier;
    int on_time = 1, count;
    assert_int_equal(lockstep_threads_create(3, &options, &barrier), 0);
    for (int thread = 0; thread < 3; thread++) {
        assert_int_equal(lockstep_wait_aligned(barrier, thread, &on_time), LOCKSTEP_ERR_TIMEOUT);
        assert_false(on_time);
        assert_int_equal(lockstep_missing(barrier, thread, NULL, 0, &count), 0);
        assert_int_equal(count, 2 - thread);
        assert_int_equal(lockstep_wait(barrier, thread), LOCKSTEP_ERR_ORDER);
        assert_int_equal(lockstep_arrive(barrier, thread), LOCKSTEP_ERR_ORDER);
        assert_int_equal(lockstep_depart(barrier, thread), LOCKSTEP_ERR_ORDER);
    }
    assert_int_equal(lockstep_wait_aligned(barrier, 0, &on_time), 0);
    for (int thread = 1; thread < 3; thread++) {
        assert_int_equal(lockstep_wait_aligned(barrier, thread, &on_time), 0);
        assert_false(on_time);
        assert_int_equal(lockstep_arrive(barrier, thread), 0);
    }
    assert_int_equal(lockstep_free(&barrier), 0);
}

/* However busy the machine, it leaves one thread alone for a few microseconds now and then. */
TEST(a_lone_thread_is_sometimes_on_time)
{
    lockstep_barrier *barrier;
    int on_time = 0;
    assert_int_equal(lockstep_threads_create(1, NULL, &barrier), 0);
    for (int call = 0; call < 10000 && !on_time; call++)
        assert_int_equal(lockstep_wait_aligned(barrier, 0, &on_time), 0);
    assert_true(on_time);
    assert_int_equal(lockstep_free(&barrier), 0);
}

TEST(misuse_is_refused)
{
    lockstep_barrier *barrier;
    int on_time;
    int64_t instant;
    assert_int_equal(lockstep_threads_ring_create(1, NULL, &barrier), 0);
    assert_int_equal(lockstep_wait_aligned(barrier, 0, &on_time), LOCKSTEP_ERR_KIND);
    assert_int_equal(lockstep_aligned_instant(barrier, 0, &instant), LOCKSTEP_ERR_KIND);
    assert_int_equal(lockstep_free(&barrier), 0);
    assert_int_equal(lockstep_wait_aligned(NULL, 0, &on_time), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(lockstep_threads_create(1, NULL, &barrier), 0);
    assert_int_equal(lockstep_wait_aligned(barrier, 0, NULL), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(lockstep_wait_aligned(barrier, 1, &on_time), LOCKSTEP_ERR_THREAD);
    assert_int_equal(lockstep_aligned_instant(barrier, 0, NULL), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(lockstep_aligned_instant(barrier, 0, &instant), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_arrive(barrier, 0), 0);
    assert_int_equal(lockstep_wait_aligned(barrier, 0, &on_time), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_free(&barrier), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clocks_stay_matched_under_drift_with_few_samples),
        cmocka_unit_test(the_match_recovers_from_a_new_rate_and_from_a_step),
        cmocka_unit_test(one_slow_round_trip_does_not_move_the_match),
        cmocka_unit_test(the_margin_covers_the_usual_delay_and_ignores_rare_stalls),
        cmocka_unit_test(the_tree_reaches_every_rank_and_gives_none_many_peers),
        cmocka_unit_test(threads_share_an_instant_after_the_last_arrival_and_none_leaves_before_it),
        cmocka_unit_test(a_timeout_in_either_stage_can_be_resumed_and_the_latecomer_is_told),
        cmocka_unit_test(a_lone_thread_is_sometimes_on_time),
        cmocka_unit_test(misuse_is_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
