/* lockstep_free while other threads have yet to leave. */
#include "tests/common/forms.h"
#include "tests/unit/unit.h"

#include <malloc.h>

enum { THREADS = 4 };

TEST(any_thread_may_free_after_any_form)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    for (int i = 0; (options.algorithm = lockstep_algorithm_name(i)); i++) {
        for (int turn = 0; turn < 2 * LAST_FORMS; turn++) {
            lockstep_barrier *barrier;
            options.wait = turn % 2 ? "sleep" : "auto";
            options.timeout = i % 2 ? 100 : 0;
            assert_int_equal(lockstep_threads_create(THREADS, &options, &barrier), 0);
            assert_int_equal(
                pass_and_free_at_once(barrier, THREADS, (i + turn) % THREADS, turn / 2), 0);
        }
    }
}

TEST(a_neighbor_barrier_may_be_freed_too)
{
    for (int turn = 0; turn < THREADS * LAST_ALIGNED; turn++) {
        lockstep_barrier *barrier;
        assert_int_equal(lockstep_threads_line_create(THREADS, NULL, &barrier), 0);
        assert_int_equal(pass_and_free_at_once(barrier, THREADS, turn % THREADS, turn / THREADS),
                         0);
    }
}

/* From here on, one thread plays all the parts. */
static void free_copy(lockstep_barrier *barrier)
{
    assert_int_equal(lockstep_free(&barrier), 0);
}

TEST(a_distant_thread_may_begin_its_last_wait_after_the_free)
{
    lockstep_barrier *barrier;
    assert_int_equal(lockstep_threads_line_create(3, NULL, &barrier), 0);
    assert_int_equal(lockstep_arrive(barrier, 1), 0);
    assert_int_equal(lockstep_wait(barrier, 0), 0);
    free_copy(barrier);
    assert_int_equal(lockstep_wait(barrier, 2), 0);
    assert_int_equal(lockstep_depart(barrier, 1), 0);
}

TEST(a_wait_that_timed_out_may_be_repeated_after_the_free)
{
    lockstep_options options = LOCKSTEP_OPTIONS_INIT;
    options.timeout = 1e-4;
    lockstep_barrier *barrier;
    assert_int_equal(lockstep_threads_create(2, &options, &barrier), 0);
    assert_int_equal(lockstep_wait(barrier, 1), LOCKSTEP_ERR_TIMEOUT);
    assert_int_equal(lockstep_wait(barrier, 0), 0);
    free_copy(barrier);
    assert_int_equal(lockstep_wait(barrier, 1), 0);
}

static size_t bytes_after_late_departures(int count)
{
    for (int i = 0; i < count; i++) {
        lockstep_barrier *barrier;
        assert_int_equal(lockstep_threads_create(2, NULL, &barrier), 0);
        assert_int_equal(lockstep_arrive(barrier, 1), 0);
        assert_int_equal(lockstep_wait(barrier, 0), 0);
        free_copy(barrier);
        assert_int_equal(lockstep_depart(barrier, 1), 0);
    }
    return mallinfo2().uordblks;
}

TEST(a_thread_that_never_departs_holds_up_neither_this_free_nor_the_memory_of_later_ones)
{
    lockstep_barrier *barrier;
    assert_int_equal(lockstep_threads_create(2, NULL, &barrier), 0);
    assert_int_equal(lockstep_arrive(barrier, 1), 0);
    assert_int_equal(lockstep_wait(barrier, 0), 0);
    free_copy(barrier);
    size_t before = bytes_after_late_departures(100);
    assert_in_range(bytes_after_late_departures(2000), 0, before + 200000);
}

int main(void)
{
    /* Without a sanitizer, this makes a use after free go wrong at once. */
    mallopt(M_PERTURB, 0xa5);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_thread_may_free_after_any_form),
        cmocka_unit_test(a_neighbor_barrier_may_be_freed_too),
        cmocka_unit_test(a_distant_thread_may_begin_its_last_wait_after_the_free),
        cmocka_unit_test(a_wait_that_timed_out_may_be_repeated_after_the_free),
        cmocka_unit_test(
            a_thread_that_never_departs_holds_up_neither_this_free_nor_the_memory_of_later_ones)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
