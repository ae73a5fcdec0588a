#include "hybrid/setup/plan.h"
#include "tests/unit/unit.h"

#include <string.h>

static ls_plan choose(const ls_options *options, int nodes, int ranks_per_node)
{
    return ls_plan_for(options,
                       (ls_scale){nodes * ranks_per_node, nodes, ranks_per_node, true, false});
}

TEST(specific_algorithms_override_the_general_one)
{
    ls_options options = LS_DEFAULT_OPTIONS;
    options.algorithm = LS_ALGORITHM_dissemination;
    options.shm_algorithm = LS_ALGORITHM_centralized;
    options.radix = 5;
    ls_plan plan = choose(&options, 4, 4);
    assert_int_equal(plan.node.algorithm, LS_ALGORITHM_centralized);
    assert_int_equal(plan.node.radix, 0);
    assert_int_equal(plan.threads.algorithm, LS_ALGORITHM_dissemination);
    assert_int_equal(plan.messages.algorithm, LS_ALGORITHM_dissemination);
    assert_int_equal(plan.messages.radix, 5);
}

/* Tuning files of this format are on users' disks: this text must keep its meaning. */
TEST(format_1_rules_apply_to_nearby_sizes_only)
{
    ls_tuning tuning;
    char fault[256];
    assert_true(ls_tuning_parse(" v1, 1x2:p2p:tournament:0,4x8:shm:tree:3 ,8x8:shm:butterfly:0,\r",
                                &tuning, fault, sizeof fault));
    ls_options options = LS_DEFAULT_OPTIONS;
    options.tuning = &tuning;
    assert_false(choose(&options, 1, 2).shm);
    assert_int_equal(choose(&options, 1, 3).messages.algorithm, LS_ALGORITHM_tournament);
    assert_int_equal(choose(&options, 5, 8).messages.radix, 3);
    assert_int_equal(choose(&options, 7, 6).node.algorithm, LS_ALGORITHM_butterfly);
    assert_null(ls_tuning_match(&tuning, 1, 64));
    assert_null(ls_tuning_match(&tuning, 2, 2));
    assert_null(ls_tuning_match(&tuning, 100, 8));
    options.algorithm = LS_ALGORITHM_centralized;
    assert_true(choose(&options, 1, 2).shm);
    ls_tuning_free(&tuning);
}

TEST(a_rule_decides_only_what_its_job_measured)
{
    ls_tuning tuning;
    char fault[256];
    assert_true(
        ls_tuning_parse("v2,4x1:p2p:tournament:0,16x8:stock", &tuning, fault, sizeof fault));
    ls_options options = LS_DEFAULT_OPTIONS;
    options.tuning = &tuning;
    assert_false(choose(&options, 4, 1).shm);
    assert_true(choose(&options, 4, 2).shm);
    assert_false(choose(&options, 4, 1).stock);
    assert_true(choose(&options, 16, 8).stock);
    options.timeout = 1;
    assert_false(choose(&options, 16, 8).stock);
    ls_tuning_free(&tuning);
}

TEST(bad_rules_are_named)
{
    static const char *const cases[][2] = {
        {"v3,1x2:shm:tree:0", "reads v1 and v2"}, {"v1,1x2:stock", "format v2"},
        {"v2,1x2:stock:tree:0", "stock alone"},   {"v1,1x2:shm:tree:0,0x2:shm:tree:0", "rule 2"},
        {"v1,1x2:tcp:tree:0", "shm or p2p"},      {"v1,1x2:shm:oak:0", "butterfly"},
        {"v1,1x2:shm:tree:1", "radix"},           {"v1,1x2:shm:tree", "radix"},
        {"v1,1x2:shm:tree:0:9", "radix"}};
    for (int i = 0; i < COUNT_OF(cases); i++) {
        ls_tuning tuning;
        char fault[256];
        assert_false(ls_tuning_parse(cases[i][0], &tuning, fault, sizeof fault));
        assert_non_null(strstr(fault, cases[i][1]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(specific_algorithms_override_the_general_one),
        cmocka_unit_test(format_1_rules_apply_to_nearby_sizes_only),
        cmocka_unit_test(a_rule_decides_only_what_its_job_measured),
        cmocka_unit_test(bad_rules_are_named)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
