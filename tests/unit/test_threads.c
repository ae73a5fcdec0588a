/* The thread barriers, through the public interface and without MPI. */
#include "tests/common/forms.h"
#include "tests/unit/crowd.h"
#include "tests/unit/unit.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    int rows, columns;
    bool wraps, diagonals, full;
} topology;

static int gap(int a, int b, int extent, bool wraps)
{
    int direct = abs(a - b);
    return wraps && extent - direct < direct ? extent - direct : direct;
}

static int hops_between(const topology *shape, int a, int b)
{
    int down = gap(a / shape->columns, b / shape->columns, shape->rows, shape->wraps);
    int across = gap(a % shape->columns, b % shape->columns, shape->columns, shape->wraps);
    if (shape->full)
        return a != b;
    return !shape->diagonals ? down + across : down > across ? down : across;
}

typedef struct {
    lockstep_barrier *barrier;
    const topology *shape;
    form_check *check; /* NULL for check_runs_ahead */
    board shared;
} trial;

static int run_check(int thread, void *context)
{
    trial *run = context;
    participant who = {.barrier = run->barrier,
                       .thread = thread,
                       .self = thread,
                       .count = run->shape->rows * run->shape->columns,
                       .shared = &run->shared};
    int hops[MOST_PARTICIPANTS];
    for (int peer = 0; peer < who.count; peer++) {
        who.awaits[peer] = hops_between(run->shape, thread, peer) == 1;
        hops[peer] = hops_between(run->shape, 0, peer);
    }
    return run->check ? run->check(&who) : check_runs_ahead(&who, hops);
}

static int faults_of(lockstep_barrier *barrier, topology shape, form_check *check)
{
    trial run = {.barrier = barrier, .shape = &shape, .check = check};
    return run_crowd(shape.rows * shape.columns, run_check, &run);
}

static void check_all_forms(lockstep_barrier *barrier, topology shape, bool lets_through)
{
    assert_int_equal(faults_of(barrier, shape, check_holds_back), 0);
    assert_int_equal(faults_of(barrier, shape, check_two_phase_holds_back), 0);
    assert_int_equal(faults_of(barrier, shape, check_two_phase_lets_through), 0);
    assert_int_equal(faults_of(barrier, shape, NULL), 0);
    if (lets_through)
        assert_int_equal(faults_of(barrier, shape, check_fuzzy_lets_through), 0);
    assert_int_equal(lockstep_free(&barrier), 0);
    assert_null(barrier);
}

static topology everyone(int threads)
{
    return (topology){1, threads, .full = true};
}

TEST(each_algorithm_in_each_form)
{
    static const int sizes[] = {1, 2, 3, 4, 7, 19};
    static const char *const waits[] = {"auto", "yield", "sleep"};
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    for (int a = -1; a < 0 || (options.algorithm = lockstep_algorithm_name(a)); a++) {
        for (int i = 0; i < COUNT_OF(sizes); i++) {
            options.wait = waits[(a + 1 + i) % COUNT_OF(waits)];
            options.radix = i % 2 ? 0 : 3;
            lockstep_barrier *barrier;
            assert_int_equal(lockstep_threads_create(sizes[i], &options, &barrier), 0);
            check_all_forms(barrier, everyone(sizes[i]), a < 0);
        }
    }
}

TEST(ready_made_topologies)
{
    lockstep_barrier *barrier;
    for (int threads = 1; threads <= 6; threads++) {
        assert_int_equal(lockstep_threads_line_create(threads, NULL, &barrier), 0);
        check_all_forms(barrier, (topology){1, threads, .wraps = false}, true);
        assert_int_equal(lockstep_threads_ring_create(threads, NULL, &barrier), 0);
        check_all_forms(barrier, (topology){1, threads, .wraps = true}, true);
    }
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    for (options.diagonals = 0; options.diagonals <= 1; options.diagonals++) {
        assert_int_equal(lockstep_threads_mesh_create(3, 4, &options, &barrier), 0);
        check_all_forms(barrier, (topology){3, 4, false, options.diagonals, false}, true);
        assert_int_equal(lockstep_threads_torus_create(2, 5, &options, &barrier), 0);
        check_all_forms(barrier, (topology){2, 5, true, options.diagonals, false}, true);
    }
}

static int count_two(int thread, void *context)
{
    (void)thread;
    (void)context;
    return 2;
}

/* The context gives the step back, the step forward and the modulus. */
static void list_two(int thread, int *neighbors, void *context)
{
    const int *steps = context;
    neighbors[0] = (thread + steps[0]) % steps[2];
    neighbors[1] = (thread + steps[1]) % steps[2];
}

static int create_own(int back, int forward, int modulus, lockstep_barrier **barrier)
{
    int steps[] = {back, forward, modulus};
    return lockstep_threads_neighbor_create(5, count_two, list_two, steps, NULL, barrier);
}

TEST(callers_own_topology)
{
    lockstep_barrier *barrier;
    assert_int_equal(create_own(4, 1, 5, &barrier), 0);
    check_all_forms(barrier, (topology){1, 5, .wraps = true}, true);
    assert_int_equal(create_own(1, 1, 5, &barrier), LOCKSTEP_ERR_NEIGHBORS);
    assert_int_equal(create_own(0, 1, 9, &barrier), LOCKSTEP_ERR_NEIGHBORS);
    assert_int_equal(create_own(-1, 0, 5, &barrier), LOCKSTEP_ERR_NEIGHBORS);
    assert_null(barrier);
}

#ifndef UNDER_THREAD_SANITIZER
TEST(checks_catch_a_barrier_that_is_too_weak)
{
    form_check *const checks[] = {check_holds_back, check_two_phase_holds_back};
    for (int i = 0; i < COUNT_OF(checks); i++) {
        lockstep_barrier *barrier;
        assert_int_equal(lockstep_threads_line_create(8, NULL, &barrier), 0);
        assert_int_not_equal(faults_of(barrier, everyone(8), checks[i]), 0);
        lockstep_free(&barrier);
    }
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
#ifndef UNDER_THREAD_SANITIZER
        cmocka_unit_test(checks_catch_a_barrier_that_is_too_weak),
#endif
        cmocka_unit_test(each_algorithm_in_each_form), cmocka_unit_test(ready_made_topologies),
        cmocka_unit_test(callers_own_topology)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
