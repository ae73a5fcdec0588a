/* Errors and timeouts of the thread barriers. One thread plays all the parts. */
#include "tests/unit/unit.h"

#include <lockstep_threads.h>

#include <string.h>

static int error_with(lockstep_options options)
{
    lockstep_barrier *barrier;
    int error = lockstep_threads_create(2, &options, &barrier);
    assert_int_equal(barrier == NULL, error != 0);
    lockstep_free(&barrier);
    return error;
}

#define WITH(...) ((lockstep_options){.size = sizeof(lockstep_options), __VA_ARGS__})

TEST(bad_options_are_refused)
{
    assert_int_equal(error_with(WITH(.algorithm = "oak")), LOCKSTEP_ERR_ALGORITHM);
    assert_int_equal(error_with(WITH(.thread_algorithm = "")), LOCKSTEP_ERR_ALGORITHM);
    assert_int_equal(error_with(WITH(.radix = 1)), LOCKSTEP_ERR_RADIX);
    assert_int_equal(error_with(WITH(.wait = "nap")), LOCKSTEP_ERR_WAIT);
    assert_int_equal(error_with(WITH(.timeout = -1)), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(error_with((lockstep_options){0}), LOCKSTEP_ERR_OPTIONS_SIZE);
    assert_non_null(strstr(lockstep_strerror(LOCKSTEP_ERR_ALGORITHM), "butterfly"));
    for (int error = -1; error <= LOCKSTEP_ERR_NO_DIAGNOSIS + 1; error++)
        assert_non_null(lockstep_strerror(error));

    lockstep_barrier *barrier;
    assert_int_equal(lockstep_threads_create(0, NULL, &barrier), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(lockstep_threads_create(2, NULL, NULL), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(lockstep_threads_mesh_create(-2, -2, NULL, &barrier), LOCKSTEP_ERR_ARGUMENT);
}

TEST(options_of_a_later_release_work_while_their_new_fields_are_unset)
{
    struct {
        lockstep_options known;
        long added;
    } later = {LOCKSTEP_OPTIONS_INIT, 0};
    later.known.size = sizeof later;
    lockstep_barrier *barrier;
    assert_int_equal(lockstep_threads_create(1, &later.known, &barrier), 0);
    lockstep_free(&barrier);
    later.added = 1;
    assert_int_equal(lockstep_threads_create(1, &later.known, &barrier), LOCKSTEP_ERR_OPTIONS_SIZE);
}

TEST(calls_out_of_turn_are_refused_and_harm_nothing)
{
    lockstep_barrier *barrier;
    int all_arrived, count;
    assert_int_equal(lockstep_threads_create(2, NULL, &barrier), 0);
    assert_int_equal(lockstep_wait(NULL, 0), LOCKSTEP_ERR_ARGUMENT);
    assert_int_equal(lockstep_wait(barrier, 2), LOCKSTEP_ERR_THREAD);
    assert_int_equal(lockstep_checkpoint(barrier, -1), LOCKSTEP_ERR_THREAD);
    assert_int_equal(lockstep_depart(barrier, 0), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_test(barrier, 0, &all_arrived), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_decision_point(barrier, 0), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_missing(barrier, 0, NULL, 0, &count), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_checkpoint(barrier, 0), 0);
    assert_int_equal(lockstep_checkpoint(barrier, 0), LOCKSTEP_ERR_ORDER);

    assert_int_equal(lockstep_arrive(barrier, 0), 0);
    assert_int_equal(lockstep_arrive(barrier, 0), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_wait(barrier, 0), LOCKSTEP_ERR_ORDER);
    assert_int_equal(lockstep_test(barrier, 0, &all_arrived), 0);
    assert_false(all_arrived);
    assert_int_equal(lockstep_wait(barrier, 1), 0);
    assert_int_equal(lockstep_test(barrier, 0, &all_arrived), 0);
    assert_true(all_arrived);
    assert_int_equal(lockstep_depart(barrier, 0), 0);
    assert_int_equal(lockstep_free(&barrier), 0);
    assert_int_equal(lockstep_free(&barrier), 0);
}

static void assert_missing(lockstep_barrier *barrier, int thread, const char *expected)
{
    lockstep_participant missing[8];
    char found[9] = "";
    int count, count_without_level;
    assert_int_equal(lockstep_missing(barrier, thread, missing, 8, &count), 0);
    assert_int_equal(lockstep_missing(barrier, thread, NULL, 0, &count_without_level), 0);
    assert_int_equal(count, count_without_level);
    for (int i = 0; i < count; i++)
        found[i] = (char)('0' + missing[i].thread);
    assert_string_equal(found, expected);
}

TEST(timeout_names_the_absent_and_the_wait_can_go_on)
{
    lockstep_options options = WITH(.timeout = 0.002);
    for (int i = 0; (options.algorithm = lockstep_algorithm_name(i)); i++) {
        lockstep_barrier *barrier;
        assert_int_equal(lockstep_threads_create(5, &options, &barrier), 0);
        assert_int_equal(lockstep_wait(barrier, 2), LOCKSTEP_ERR_TIMEOUT);
        assert_int_equal(lockstep_wait(barrier, 1), LOCKSTEP_ERR_TIMEOUT);
        assert_int_equal(lockstep_wait(barrier, 4), LOCKSTEP_ERR_TIMEOUT);
        assert_missing(barrier, 2, "03");
        assert_int_equal(lockstep_arrive(barrier, 0), 0);
        assert_int_equal(lockstep_arrive(barrier, 3), 0);
        for (int turn = 0; turn < 5 * 8; turn++)
            assert_int_equal(lockstep_progress(barrier, turn % 5), 0);
        assert_int_equal(lockstep_wait(barrier, 2), 0);
        assert_int_equal(lockstep_depart(barrier, 1), 0);
        assert_int_equal(lockstep_wait(barrier, 2), LOCKSTEP_ERR_TIMEOUT);
        assert_missing(barrier, 2, "0134");
        lockstep_free(&barrier);
    }
}

TEST(timeout_in_the_two_phase_form_names_neighbors_only)
{
    lockstep_barrier *barrier;
    assert_int_equal(lockstep_threads_line_create(5, &WITH(.timeout = 0.002), &barrier), 0);
    assert_int_equal(lockstep_checkpoint(barrier, 1), 0);
    assert_int_equal(lockstep_checkpoint(barrier, 2), 0);
    assert_int_equal(lockstep_decision_point(barrier, 2), LOCKSTEP_ERR_TIMEOUT);
    assert_missing(barrier, 2, "3");
    assert_int_equal(lockstep_checkpoint(barrier, 3), 0);
    assert_int_equal(lockstep_decision_point(barrier, 2), 0);
    assert_int_equal(lockstep_checkpoint(barrier, 2), LOCKSTEP_ERR_TIMEOUT);
    assert_missing(barrier, 2, "13");
    lockstep_free(&barrier);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_options_are_refused),
        cmocka_unit_test(options_of_a_later_release_work_while_their_new_fields_are_unset),
        cmocka_unit_test(calls_out_of_turn_are_refused_and_harm_nothing),
        cmocka_unit_test(timeout_names_the_absent_and_the_wait_can_go_on),
        cmocka_unit_test(timeout_in_the_two_phase_form_names_neighbors_only)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
