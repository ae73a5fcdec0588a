#include "schedule/neighbors.h"
#include "tests/unit/unit.h"

#include <stdlib.h>

enum { DIMENSIONS = 3, LONGEST = 4 };

static bool adjacent_by_definition(const ls_grid *grid, int a, int b)
{
    int differing = 0;
    for (int d = grid->dimensions - 1; d >= 0; a /= grid->extents[d], b /= grid->extents[d], d--) {
        int gap = abs(a % grid->extents[d] - b % grid->extents[d]);
        if (gap > 1 && !(grid->periodic[d] && gap == grid->extents[d] - 1))
            return false;
        differing += gap != 0;
    }
    return differing == 1 || (differing > 1 && grid->diagonals);
}

static void check_grid(const ls_grid *grid, int size)
{
    for (int self = 0; self < size; self++) {
        ls_peers found;
        assert_true(ls_neighbors_in_grid(grid, self, &found));
        int expected = 0;
        for (int peer = 0; peer < size; peer++) {
            bool adjacent = adjacent_by_definition(grid, self, peer);
            assert_int_equal(ls_peers_find(&found, peer) >= 0, adjacent);
            expected += adjacent;
        }
        assert_int_equal(found.count, expected);
        free(found.list);
    }
}

/* Includes the periodic extents 1 and 2, where a rank is its own neighbor or one is named twice. */
TEST(every_small_grid_matches_the_definition)
{
    for (int shape = 0; shape < LONGEST * LONGEST * LONGEST; shape++) {
        int extents[] = {1 + shape % LONGEST, 1 + shape / LONGEST % LONGEST,
                         1 + shape / LONGEST / LONGEST};
        for (int flags = 0; flags < 2 << DIMENSIONS; flags++) {
            int periodic[] = {flags & 1, flags & 2, flags & 4};
            check_grid(&(ls_grid){DIMENSIONS, extents, periodic, flags & 8},
                       extents[0] * extents[1] * extents[2]);
        }
    }
}

TEST(many_trivial_dimensions_do_not_blow_up)
{
    int extents[40], periodic[40];
    for (int d = 0; d < COUNT_OF(extents); d++) {
        extents[d] = d < 2 ? 2 : 1;
        periodic[d] = 1;
    }
    check_grid(&(ls_grid){COUNT_OF(extents), extents, periodic, true}, 4);
    check_grid(&(ls_grid){0, NULL, NULL, true}, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_small_grid_matches_the_definition),
                                       cmocka_unit_test(many_trivial_dimensions_do_not_blow_up)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
