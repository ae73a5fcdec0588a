#include "schedule/algorithms.h"
#include "tests/unit/schedule_checker.h"
#include "tests/unit/unit.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static ls_schedule *build_all(int algorithm, int size, int radix)
{
    ls_schedule *schedules = calloc((size_t)size, sizeof *schedules);
    for (int self = 0; self < size; self++)
        assert_true(
            ls_algorithm_schedule(algorithm, (ls_position){self, size, radix}, &schedules[self]));
    return schedules;
}

static void free_all(ls_schedule *schedules, int size)
{
    for (int self = 0; self < size; self++)
        ls_schedule_free(&schedules[self]);
    free(schedules);
}

static int tree_height(int size, int radix)
{
    int height = 0;
    for (long long width = 1, total = 1; total < size; total += width *= radix)
        height++;
    return height;
}

/* The lower half always has all its exchanges but the last. In the upper half, an exchange is
 * left if either end exists. */
static long butterfly_signals(int size)
{
    int rounds = ls_ceil_log(size, 2);
    if (rounds == 0)
        return 0;
    int half = 1 << (rounds - 1), upper = size - half;
    long signals = 2L * upper;
    for (int round = 0; round < rounds - 1; round++)
        for (int role = 0; role < half; role++)
            signals += 1 + (role < upper || (role ^ 1 << round) < upper);
    return signals;
}

static long dissemination_signals(int size, int radix)
{
    long each = 0;
    for (long long stride = 1; stride < size; stride *= radix)
        each += (size - 1) / stride < radix - 1 ? (size - 1) / stride : radix - 1;
    return each * size;
}

static void check_theory(int algorithm, int size, int radix, schedule_facts facts)
{
    int log = ls_ceil_log(size, 2);
    long signals = 2L * (size - 1);
    if (algorithm == LS_ALGORITHM_centralized) {
        assert_int_equal(facts.rounds, size > 1 ? 2 : 0);
    } else if (algorithm == LS_ALGORITHM_tournament) {
        assert_int_equal(facts.rounds, 2 * log);
    } else if (algorithm == LS_ALGORITHM_tree) {
        assert_int_equal(facts.rounds, 2 * tree_height(size, radix));
    } else if (algorithm == LS_ALGORITHM_butterfly) {
        assert_int_equal(facts.rounds, log);
        signals = butterfly_signals(size);
    } else if (algorithm == LS_ALGORITHM_dissemination) {
        assert_int_equal(facts.rounds, ls_ceil_log(size, radix));
        signals = dissemination_signals(size, radix);
    } else {
        return;
    }
    assert_int_equal(facts.signals, signals);
    assert_true(facts.most_moves <= 2LL * (radix > 2 ? radix : 2) * (log + 1));
}

static void check_one(int algorithm, int size, int radix)
{
    ls_schedule *schedules = build_all(algorithm, size, radix);
    schedule_facts facts = check_schedules(schedules, size, false);
    if (facts.result != SOUND)
        fail_msg("%s, size %d, radix %d: result %d", ls_algorithms[algorithm].name, size, radix,
                 facts.result);
    check_theory(algorithm, size, radix, facts);
    if (size <= 130) {
        for (int self = 0; self < size; self++)
            ls_schedule_keep_arrival(&schedules[self]);
        assert_int_equal(check_schedules(schedules, size, true).result, SOUND);
    }
    free_all(schedules, size);
}

TEST(every_size_to_1025)
{
    for (int algorithm = 0; algorithm < LS_ALGORITHM_COUNT; algorithm++)
        for (int size = 1; size <= 1025; size++)
            check_one(algorithm, size, ls_algorithms[algorithm].default_radix);
}

TEST(other_radices)
{
    static const int radices[] = {2, 3, 4, 7, 16, 100, INT_MAX};
    for (int algorithm = 0; algorithm < LS_ALGORITHM_COUNT; algorithm++)
        for (int r = 0; ls_algorithms[algorithm].default_radix && r < COUNT_OF(radices); r++)
            for (int size = 1; size <= (radices[r] <= 16 ? 1025 : 130); size += 1 + size / 40)
                check_one(algorithm, size, radices[r]);
}

TEST(large_sizes)
{
    static const int sizes[] = {4095, 20001, 65536};
    for (int algorithm = 0; algorithm < LS_ALGORITHM_COUNT; algorithm++)
        for (int i = 0; i < COUNT_OF(sizes); i++)
            check_one(algorithm, sizes[i], ls_algorithms[algorithm].default_radix);
}

static void remove_move(ls_schedule *schedule, ls_move unwanted)
{
    int kept = 0;
    for (int i = 0; i < schedule->count; i++)
        if (memcmp(&schedule->moves[i], &unwanted, sizeof unwanted) != 0)
            schedule->moves[kept++] = schedule->moves[i];
    assert_int_equal(kept, schedule->count - 1);
    schedule->count = kept;
}

TEST(checker_rejects_broken_schedules)
{
    enum { SIZE = 8 };
    for (int algorithm = 0; algorithm < LS_ALGORITHM_COUNT; algorithm++) {
        ls_schedule *schedules = build_all(algorithm, SIZE, 0), *victim = &schedules[SIZE - 1];
        ls_move last_wait = victim->moves[victim->count - 1], first = victim->moves[0];
        victim->moves[0] = last_wait;
        victim->moves[victim->count - 1] = first;
        assert_int_equal(check_schedules(schedules, SIZE, false).result, MALFORMED);
        victim->moves[0] = first;
        victim->count--;
        assert_int_equal(check_schedules(schedules, SIZE, false).result, UNMATCHED);
        remove_move(&schedules[last_wait.peer], (ls_move){LS_SIGNAL, SIZE - 1, last_wait.round});
        assert_int_equal(check_schedules(schedules, SIZE, false).result, EARLY_RELEASE);
        free_all(schedules, SIZE);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_size_to_1025), cmocka_unit_test(other_radices),
        cmocka_unit_test(large_sizes), cmocka_unit_test(checker_rejects_broken_schedules)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
