/* The serial section and the reduction among threads, without MPI. */
#include "tests/common/forms.h"
#include "tests/unit/crowd.h"
#include "tests/unit/unit.h"

#include <float.h>
#include <math.h>

static lockstep_barrier *new_barrier(int threads, double timeout)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = timeout;
    lockstep_barrier *barrier;
    assert_int_equal(lockstep_threads_create(threads, &options, &barrier), 0);
    return barrier;
}

static int check_as(int thread, void *context)
{
    participant who = *(const participant *)context;
    who.thread = who.self = thread;
    return check_time_step(&who);
}

TEST(both_mix_with_plain_waits_under_each_algorithm_and_way_to_wait)
{
    static const int sizes[] = {1, 2, 3, 5, 19};
    static const char *const waits[] = {"auto", "yield", "sleep"};
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    for (int a = 0; (options.algorithm = lockstep_algorithm_name(a)); a++) {
        for (int i = 0; i < COUNT_OF(sizes) - (a >= COUNT_OF(waits)); i++) {
            options.wait = waits[(a + i) % COUNT_OF(waits)];
            options.timeout = (a + i) % 2 ? 100 : 0;
            board shared = {0};
            participant all = {.count = sizes[i], .threads = sizes[i], .shared = &shared};
            assert_int_equal(lockstep_threads_create(sizes[i], &options, &all.barrier), 0);
            assert_int_equal(run_crowd(sizes[i], check_as, &all), 0);
            assert_int_equal(lockstep_free(&all.barrier), 0);
        }
    }
}

TEST(the_check_catches_a_barrier_that_leaves_a_thread_out)
{
    for (int threads = 1; threads <= 2; threads++) {
        board shared = {0};
        participant all = {
            .barrier = new_barrier(1, 0), .count = 2, .threads = threads, .shared = &shared};
        assert_int_not_equal(check_time_step(&all), 0);
        lockstep_free(&all.barrier);
    }
}

/* From here on, one thread plays all the parts. So a call that returns 0 has waited for nobody, and
 * one that times out has been held back. */
static const double brief = 1e-4;

static void assert_missing(lockstep_barrier *barrier, int thread, const char *expected)
{
    lockstep_participant missing[8];
    char found[9] = "";
    int count;
    assert_int_equal(lockstep_missing(barrier, thread, missing, 8, &count), 0);
    for (int i = 0; i < count; i++)
        found[i] = (char)('0' + missing[i].thread);
    assert_string_equal(found, expected);
}

TEST(only_thread_0_waits_in_begin_and_only_the_others_in_end)
{
    lockstep_barrier *barrier = new_barrier(4, brief);
    int count;
    assert_int_equal(lockstep_serial_begin(barrier, 2), 0);
    assert_int_equal(lockstep_serial_end(barrier, 2), LOCKSTEP_ERR_TIMEOUT);
    assert_missing(barrier, 2, "013");
    assert_int_equal(lockstep_serial_begin(barrier, 0), LOCKSTEP_ERR_TIMEOUT);
    assert_int_equal(lockstep_serial_end(barrier, 0), LOCKSTEP_ERR_ORDER);
    assert_missing(barrier, 0, "13");
    assert_missing(barrier, 2, "13");
    assert_int_equal(lockstep_serial_begin(barrier, 1), 0);
    assert_int_equal(lockstep_serial_begin(barrier, 3), 0);
    assert_int_equal(lockstep_serial_begin(barrier, 0), 0);
    assert_int_equal(lockstep_missing(barrier, 0, NULL, 0, &count), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_serial_end(barrier, 2), LOCKSTEP_ERR_TIMEOUT);
    assert_missing(barrier, 2, "0");
    assert_int_equal(lockstep_serial_end(barrier, 0), 0);
    assert_missing(barrier, 2, "");

    /* Thread 0 may free now, although the others have yet to call end. */
    lockstep_barrier *copy = barrier;
    assert_int_equal(lockstep_free(&copy), 0);
    for (int thread = 1; thread < 4; thread++)
        assert_int_equal(lockstep_serial_end(barrier, thread), 0);
}

static int sum_of(lockstep_barrier *barrier, int thread, double *value)
{
    return lockstep_allreduce(barrier, thread, value, 1, LOCKSTEP_DOUBLE, LOCKSTEP_SUM);
}

static void assert_other_forms_refused(lockstep_barrier *barrier, int thread)
{
    int flag;
    assert_int_equal(lockstep_wait(barrier, thread), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_wait_aligned(barrier, thread, &flag), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_arrive(barrier, thread), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_test(barrier, thread, &flag), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_depart(barrier, thread), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_checkpoint(barrier, thread), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_serial_begin(barrier, thread), LOCKSTEP_ERR_ORDER);
}

TEST(calls_out_of_turn_are_refused_and_harm_nothing)
{
    lockstep_barrier *barrier = new_barrier(2, brief);
    double values[] = {1, 2};
    assert_int_equal(lockstep_serial_end(barrier, 1), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_arrive(barrier, 1), 0);
    assert_int_equal(lockstep_serial_begin(barrier, 1), LOCKSTEP_ERR_ORDER);
    assert_int_equal(sum_of(barrier, 1, values), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_wait(barrier, 0), 0);
    assert_int_equal(lockstep_depart(barrier, 1), 0);

    for (int thread = 1; thread >= 0; thread--) {
        assert_int_equal(lockstep_serial_begin(barrier, thread), 0);
        assert_other_forms_refused(barrier, thread);
        assert_int_equal(sum_of(barrier, thread, values), LOCKSTEP_ERR_ORDER);
    }
    assert_int_equal(lockstep_serial_end(barrier, 0), 0);
    assert_int_equal(lockstep_serial_end(barrier, 0), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_serial_end(barrier, 1), 0);

    assert_int_equal(sum_of(barrier, 1, &values[1]), LOCKSTEP_ERR_TIMEOUT);
    assert_missing(barrier, 1, "0");
    assert_other_forms_refused(barrier, 1);
    assert_int_equal(lockstep_serial_end(barrier, 1), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_allreduce(barrier, 1, values, 2, LOCKSTEP_DOUBLE, LOCKSTEP_SUM),
                     LOCKSTEP_ERR_ORDER);
    assert_int_equal(sum_of(barrier, 0, &values[0]), 0);
    assert_int_equal(sum_of(barrier, 1, &values[1]), 0);
    assert_true(values[0] == 3 && values[1] == 3);
    lockstep_free(&barrier);
}

TEST(bad_arguments_and_kinds_change_nothing)
{
    static const int bad[][3] = {{0, LOCKSTEP_INT64, LOCKSTEP_SUM},
                                 {-1, LOCKSTEP_INT64, LOCKSTEP_SUM},
                                 {LOCKSTEP_MOST_VALUES + 1, LOCKSTEP_INT64, LOCKSTEP_SUM},
                                 {1, 0, LOCKSTEP_SUM},
                                 {1, LOCKSTEP_INT64, 0},
                                 {1, LOCKSTEP_SUM, LOCKSTEP_DOUBLE}};
    lockstep_barrier *barrier = new_barrier(2, brief);
    double value = 7;
    for (int i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(lockstep_allreduce(barrier, 1, &value, bad[i][0], bad[i][1], bad[i][2]),
                         LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(sum_of(barrier, 1, NULL), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(sum_of(NULL, 1, &value), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(sum_of(barrier, 2, &value), LOCKSTEP_ERR_THREAD);
    assert_int_equal(lockstep_serial_begin(NULL, 0), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(lockstep_serial_end(barrier, -1), LOCKSTEP_ERR_THREAD);
    assert_int_equal(sum_of(barrier, 0, &value), LOCKSTEP_ERR_TIMEOUT);
    assert_missing(barrier, 0, "1");
    lockstep_free(&barrier);

    assert_int_equal(lockstep_threads_ring_create(2, NULL, &barrier), 0);
    assert_int_equal(sum_of(barrier, 0, &value), LOCKSTEP_ERR_KIND);
    assert_int_equal(lockstep_serial_begin(barrier, 1), LOCKSTEP_ERR_KIND);
    assert_int_equal(lockstep_serial_end(barrier, 1), LOCKSTEP_ERR_KIND);
    assert_true(value == 7);
    lockstep_free(&barrier);
}

typedef struct {
    int count, type, op;
    union {
        double real;
        int64_t integer;
    } values[2];
} call;

/* Three threads arrive from `first` on, and repeat their calls until each has the expected code. */
static void reduce_three(lockstep_barrier *barrier, call calls[3], int first, int expected)
{
    bool returned[3] = {false};
    for (int turn = first; turn < first + 9; turn++) {
        call *own = &calls[turn % 3];
        if (returned[turn % 3])
            continue;
        int error =
            lockstep_allreduce(barrier, turn % 3, own->values, own->count, own->type, own->op);
        returned[turn % 3] = error != LOCKSTEP_ERR_TIMEOUT;
        assert_true(error == LOCKSTEP_ERR_TIMEOUT || error == expected);
    }
    assert_true(returned[0] && returned[1] && returned[2]);
}

TEST(callers_that_disagree_all_hear_of_it_and_keep_their_values)
{
    static const call usual = {1, LOCKSTEP_INT64, LOCKSTEP_SUM, {{.integer = 5}}};
    static const call odd[] = {{2, LOCKSTEP_INT64, LOCKSTEP_SUM, {{.integer = 5}}},
                               {1, LOCKSTEP_DOUBLE, LOCKSTEP_SUM, {{.integer = 5}}},
                               {1, LOCKSTEP_INT64, LOCKSTEP_MAX, {{.integer = 5}}}};
    lockstep_barrier *barrier = new_barrier(3, brief);
    for (int i = 0; i < 3 * COUNT_OF(odd); i++) {
        call calls[] = {usual, usual, usual};
        calls[i % 3] = odd[i / 3];
        reduce_three(barrier, calls, 1, LOCKSTEP_ERR_MISMATCH);
        calls[i % 3].count = usual.count;
        calls[i % 3].type = usual.type;
        calls[i % 3].op = usual.op;
        reduce_three(barrier, calls, 1, 0);
        assert_int_equal(calls[2].values[0].integer, 15);
    }
    lockstep_free(&barrier);
}

TEST(a_reduction_that_meets_a_serial_section_is_a_mismatch)
{
    lockstep_barrier *barrier = new_barrier(2, brief);
    double value = 1;
    assert_int_equal(lockstep_serial_begin(barrier, 1), 0);
    assert_int_equal(sum_of(barrier, 0, &value), LOCKSTEP_ERR_MISMATCH);
    assert_int_equal(lockstep_serial_end(barrier, 1), 0);
    /* A reduction that succeeds leaves operands and a result that must not count again. */
    for (int odd = 0; odd < 2; odd++) {
        assert_int_equal(sum_of(barrier, 1, &value), LOCKSTEP_ERR_TIMEOUT);
        assert_int_equal(sum_of(barrier, 0, &value), 0);
        assert_int_equal(sum_of(barrier, 1, &value), 0);
        assert_int_equal(sum_of(barrier, !odd, &value), LOCKSTEP_ERR_TIMEOUT);
        assert_int_equal(lockstep_serial_begin(barrier, odd), 0);
        if (odd == 0)
            assert_int_equal(lockstep_serial_end(barrier, 0), 0);
        assert_int_equal(sum_of(barrier, !odd, &value), LOCKSTEP_ERR_MISMATCH);
    }
    assert_int_equal(lockstep_serial_end(barrier, 1), 0);
    lockstep_free(&barrier);
}

TEST(results_have_the_stated_bits_whoever_comes_last)
{
    static const struct {
        int op;
        double values[3], result;
    } cases[] = {{LOCKSTEP_SUM, {1e100, -1e100, 1}, 1}, /* any other order gives 0 */
                 {LOCKSTEP_SUM, {DBL_MAX, DBL_MAX, 1}, INFINITY},
                 {LOCKSTEP_SUM, {1, -NAN, 2}, NAN},
                 {LOCKSTEP_MIN, {NAN, 1, 2}, NAN},
                 {LOCKSTEP_MAX, {1, 2, -NAN}, NAN},
                 {LOCKSTEP_MIN, {0.0, -0.0, 0.0}, -0.0},
                 {LOCKSTEP_MAX, {-0.0, 0.0, -0.0}, 0.0}};
    lockstep_barrier *barrier = new_barrier(3, brief);
    call calls[3];
    for (int i = 0; i < 3 * COUNT_OF(cases); i++) {
        for (int thread = 0; thread < 3; thread++)
            calls[thread] =
                (call){1, LOCKSTEP_DOUBLE, cases[i / 3].op, {{cases[i / 3].values[thread]}}};
        reduce_three(barrier, calls, i % 3, 0);
        for (int thread = 0; thread < 3; thread++)
            assert_memory_equal(calls[thread].values, &cases[i / 3].result, sizeof(double));
    }
    for (int thread = 0; thread < 3; thread++)
        calls[thread] =
            (call){1, LOCKSTEP_INT64, LOCKSTEP_SUM, {{.integer = thread ? 1 : INT64_MAX}}};
    reduce_three(barrier, calls, 0, 0);
    assert_true(calls[1].values[0].integer == INT64_MIN + 1);
    lockstep_free(&barrier);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_mix_with_plain_waits_under_each_algorithm_and_way_to_wait),
        cmocka_unit_test(the_check_catches_a_barrier_that_leaves_a_thread_out),
        cmocka_unit_test(only_thread_0_waits_in_begin_and_only_the_others_in_end),
        cmocka_unit_test(calls_out_of_turn_are_refused_and_harm_nothing),
        cmocka_unit_test(bad_arguments_and_kinds_change_nothing),
        cmocka_unit_test(callers_that_disagree_all_hear_of_it_and_keep_their_values),
        cmocka_unit_test(a_reduction_that_meets_a_serial_section_is_a_mismatch),
        cmocka_unit_test(results_have_the_stated_bits_whoever_comes_last)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
