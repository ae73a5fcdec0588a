/* The barrier that passes for all or fails for all. */
#include "shm_layer/clock.h"
#include "shm_layer/try_barrier.h"
#include "tests/unit/crowd.h"
#include "tests/unit/unit.h"

enum { THREADS = 2, WORDS = 2000 };

#define ENDLESS (1000 * LS_SECOND)

static uint64_t key_number(int number)
{
    return (uint64_t)number << 32;
}

static int pass_in_turn(int thread, void *word)
{
    (void)thread;
    int failures = 0;
    for (int turn = 0; turn < 20; turn++)
        failures += !ls_try_barrier(word, THREADS, key_number(turn), ENDLESS);
    return failures;
}

TEST(it_passes_again_and_again)
{
    ls_try_word word = 0;
    assert_int_equal(run_crowd(THREADS, pass_in_turn, &word), 0);
}

static int bring_own_key(int thread, void *word)
{
    return !ls_try_barrier(word, THREADS, key_number(thread), ENDLESS);
}

TEST(different_keys_fail_for_all)
{
    ls_try_word word = 0;
    assert_int_equal(run_crowd(THREADS, bring_own_key, &word), THREADS);
}

TEST(it_fails_for_one_who_comes_after_another_has_given_up)
{
    ls_try_word word = 0;
    assert_false(ls_try_barrier(&word, 2, key_number(1), 0));
    assert_false(ls_try_barrier(&word, 2, key_number(1), ENDLESS));
}

static ls_try_word words[WORDS];
static bool passed[THREADS][WORDS];

static int try_impatiently(int thread, void *start)
{
    bool started = ls_try_barrier(start, THREADS, 0, ENDLESS);
    for (int i = 0; i < WORDS; i++) {
        for (int64_t until = ls_now() + i * (thread + 7) % 23 * INT64_C(100); ls_now() < until;)
            continue;
        passed[thread][i] = ls_try_barrier(&words[i], THREADS, key_number(i), 0);
    }
    return !started;
}

TEST(impatient_participants_see_the_same_outcome)
{
    ls_try_word word = 0;
    assert_int_equal(run_crowd(THREADS, try_impatiently, &word), 0);
    assert_memory_equal(passed[0], passed[1], sizeof passed[0]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_passes_again_and_again), cmocka_unit_test(different_keys_fail_for_all),
        cmocka_unit_test(it_fails_for_one_who_comes_after_another_has_given_up),
        cmocka_unit_test(impatient_participants_see_the_same_outcome)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
