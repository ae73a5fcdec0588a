/* The node's tree on synthetic topologies. It prints the counts behind docs/performance.md. */
#include "shm_layer/level.h"
#include "shm_layer/topology/grouping.h"
#include "tests/unit/line_traffic.h"
#include "tests/unit/unit.h"

#include <hwloc.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MOST_CORES = 256 };

static const char *const machines[] = {
    "pack:2 [numa] l3:1 core:32 pu:1", "pack:2 group:4 [numa] l3:2 core:8 pu:2",
    "pack:2 [numa] l3:12 core:8 pu:1", "pack:2 group:4 [numa] l3:4 core:8 pu:1",
    "pack:2 [numa] l3:1 core:128 pu:1"};

typedef struct {
    hwloc_topology_t topology;
    int ranks;
    ls_binding bindings[MOST_CORES];
    hwloc_obj_t cores[MOST_CORES];
} node;

static ls_binding binding_of(hwloc_obj_t object)
{
    return (ls_binding){(uint16_t)hwloc_bitmap_first(object->cpuset),
                        (uint16_t)hwloc_bitmap_last(object->cpuset),
                        (uint16_t)hwloc_bitmap_weight(object->cpuset)};
}

/* One rank per core, dealt out to the two packages in turn, so rank order says nothing. */
static node bind_to_cores(const char *description)
{
    node at;
    assert_int_equal(hwloc_topology_init(&at.topology), 0);
    assert_int_equal(hwloc_topology_set_synthetic(at.topology, description), 0);
    assert_int_equal(hwloc_topology_load(at.topology), 0);
    at.ranks = hwloc_get_nbobjs_by_type(at.topology, HWLOC_OBJ_CORE);
    for (int rank = 0; rank < at.ranks; rank++) {
        unsigned core = (unsigned)(rank / 2 + rank % 2 * at.ranks / 2);
        at.cores[rank] = hwloc_get_obj_by_type(at.topology, HWLOC_OBJ_CORE, core);
        at.bindings[rank] = binding_of(at.cores[rank]);
    }
    return at;
}

static int default_radix(void)
{
    return ls_algorithms[LS_ALGORITHM_tree].default_radix;
}

/* Returns the number of domains. */
static int find_domains(const node *at, hwloc_obj_type_t type, int *domains)
{
    int count = hwloc_get_nbobjs_by_type(at->topology, type);
    for (int rank = 0; rank < at->ranks; rank++)
        for (int i = 0; i < count; i++)
            if (hwloc_bitmap_isincluded(
                    at->cores[rank]->cpuset,
                    hwloc_get_obj_by_type(at->topology, type, (unsigned)i)->cpuset))
                domains[rank] = i;
    return count;
}

static ls_shape *shape_on(const node *at, int ranks, int radix)
{
    ls_locality localities[MOST_CORES] = {0};
    ls_localities_on_topology(at->topology, at->bindings, ranks, localities);
    return ls_shape_create(localities, ranks, radix);
}

static line_traffic traffic_of(ls_shape *shape, const int *domains)
{
    line_traffic traffic = count_line_traffic(shape, domains);
    free(shape);
    return traffic;
}

static line_traffic traffic_at_radix(const node *at, int radix, const int *domains)
{
    return traffic_of(shape_on(at, at->ranks, radix), domains);
}

static void print_traffic(const char *label, int radix, line_traffic traffic)
{
    printf(
        "  %-9s radix %3d: late path %2d, together %3d, writers %3d, pollers %3d, crossings %3d\n",
        label, radix, traffic.late_path, traffic.together_path, traffic.most_writers,
        traffic.most_pollers, traffic.crossings);
}

TEST(large_nodes_stay_within_the_bounds)
{
    for (int m = 0; m < COUNT_OF(machines); m++) {
        node at = bind_to_cores(machines[m]);
        int domains[MOST_CORES];
        find_domains(&at, HWLOC_OBJ_PACKAGE, domains);
        printf("%s, %d cores\n", machines[m], at.ranks);
        line_traffic chosen = traffic_at_radix(&at, default_radix(), domains);
        assert_in_range(chosen.late_path, 1, 11);
        assert_in_range(chosen.together_path, 1, 32);
        assert_in_range(chosen.most_writers, 2, 8);
        assert_in_range(chosen.most_pollers, 2, 7);
        assert_in_range(chosen.crossings, 1, 2);
        for (int radix = 2; radix <= 32; radix *= 2) {
            line_traffic other = traffic_at_radix(&at, radix, domains);
            print_traffic("hwloc", radix, other);
            /* No radix is better in both cases. */
            assert_false(other.late_path < chosen.late_path &&
                         other.together_path < chosen.together_path);
        }
        line_traffic blind = traffic_of(ls_shape_create(NULL, at.ranks, default_radix()), domains);
        print_traffic("by rank", default_radix(), blind);
        assert_true(blind.crossings > 10 * chosen.crossings);

        static const hwloc_obj_type_t inner[] = {HWLOC_OBJ_NUMANODE, HWLOC_OBJ_L3CACHE};
        for (int i = 0; i < COUNT_OF(inner); i++) {
            int count = find_domains(&at, inner[i], domains);
            assert_in_range(traffic_at_radix(&at, default_radix(), domains).crossings, 1,
                            2 * (count - 1));
        }
        hwloc_topology_destroy(at.topology);
    }
}

TEST(unbound_loosely_bound_and_unknown_ranks_get_a_place)
{
    node at = bind_to_cores(machines[3]);
    int domains[MOST_CORES];
    find_domains(&at, HWLOC_OBJ_PACKAGE, domains);
    for (int rank = 0; rank < at.ranks; rank++)
        at.bindings[rank] = binding_of(
            hwloc_get_ancestor_obj_by_type(at.topology, HWLOC_OBJ_PACKAGE, at.cores[rank]));
    assert_in_range(traffic_at_radix(&at, default_radix(), domains).crossings, 1, 2);

    at.bindings[3] = binding_of(hwloc_get_root_obj(at.topology));
    at.bindings[4] = (ls_binding){0};
    at.bindings[5] = (ls_binding){5000, 5000, 1};
    at.bindings[6] = at.bindings[7] = binding_of(at.cores[0]);
    assert_in_range(traffic_at_radix(&at, default_radix(), domains).most_writers, 2, 8);
    hwloc_topology_destroy(at.topology);
}

static size_t level_bytes(const node *at, int ranks)
{
    ls_shape *shape = shape_on(at, ranks, default_radix());
    ls_level_layout layout = {
        ranks, 2, {LS_PROTOCOL_COUNTER_TREE, LS_PROTOCOL_COUNTER_TREE}, shape};
    size_t bytes = ls_level_bytes(&layout);
    free(shape);
    return bytes;
}

TEST(memory_grows_linearly)
{
    node at = bind_to_cores(machines[3]);
    printf("level bytes: %zu at 13 ranks, %zu at 130\n", level_bytes(&at, 13),
           level_bytes(&at, 130));
    assert_true(level_bytes(&at, 2) <= 4096);
    assert_true(level_bytes(&at, 130) <= 10 * level_bytes(&at, 13));
    hwloc_topology_destroy(at.topology);
}

static int moves;

/* Takes the place of libc's, for hwloc too. */
int sched_setaffinity(pid_t pid, size_t cpusetsize, const cpu_set_t *cpuset)
{
    moves++;
    return (int)syscall(SYS_sched_setaffinity, pid, cpusetsize, cpuset);
}

TEST(loading_the_topology_does_not_move_the_caller)
{
    const ls_binding bindings[] = {{0, 0, 1}, {1, 1, 1}, {0, 0, 1}};
    ls_locality localities[COUNT_OF(bindings)] = {0};
    moves = 0;
    ls_localities_on_this_machine(bindings, COUNT_OF(bindings), localities);
    assert_int_not_equal(localities[0].order, localities[1].order);
    assert_int_equal(moves, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(large_nodes_stay_within_the_bounds),
        cmocka_unit_test(unbound_loosely_bound_and_unknown_ranks_get_a_place),
        cmocka_unit_test(loading_the_topology_does_not_move_the_caller),
        cmocka_unit_test(memory_grows_linearly)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
