"""Several hosts in network namespaces, through a hostfile and TCP."""

import re
import unittest

from harness import (EXEC, Case, main, mca, needs_diagnosis, only_component, ours, program,
                     unsanitized)
from places import HAS_LIBDW, Places

UNEVEN = [3, 1, 2]
ROUND_ROBIN = ["--map-by", "node"]


class Barrier(Case):
    def test_two_levels_by_default(self):
        self.scenario([2, 2, 2], "blocking", "world", "ranks=6 nodes=3 levels=2 shm=tree/8 p2p=")

    def test_every_algorithm_on_uneven_nodes(self):
        self.scenario(UNEVEN, "blocking", "algorithms", 6, 4, 2)

    def test_every_algorithm_with_ranks_dealt_round_robin(self):
        self.scenario([3, 2, 2], "blocking", "algorithms", 7, options=ROUND_ROBIN)

    def test_one_rank_per_host(self):
        self.scenario([1] * 5, "blocking", "algorithms", 5)

    @only_component
    def test_nonblocking_forms(self):
        for scenario in ("each_algorithm", "starts_never_block", "persistent_in_any_order",
                         "init_during_idup"):
            self.scenario(UNEVEN, "nonblocking", scenario)

    def test_random_mix(self):
        self.scenario(UNEVEN, "random_mix", "mix", 5, 2000, options=ROUND_ROBIN)

    def test_nobody_is_stranded(self):
        self.scenario(UNEVEN, "faults", "nobody_is_stranded")

    def test_traffic_reaches_waiting_leaders_and_followers(self):
        self.scenario([2, 2], "faults", "traffic_reaches_a_waiting_rank", options=mca(osc="pt2pt"))

    def test_one_nodes_region_runs_full(self):
        output = self.scenario(UNEVEN, "faults", "region_runs_full", "4,5")
        self.assert_said_once("shared memory is not available", output)

    def test_sleep(self):
        self.scenario(UNEVEN, "faults", "sleeps_through_a_long_wait")

    def test_threads(self):
        self.scenario([2, 2], "features", "threads")

    def test_spawn_onto_another_host(self):
        for scenario, starter in (("spawn", EXEC), ("spawn_without_component", "env")):
            *launcher, _ = self.launcher([1, 1, 2])
            output = self.run_command(*launcher, 2, EXEC, program("features"), scenario, starter,
                                      self.log)
            self.assertIn("passed", output)

    @only_component
    def test_stacked_with_han(self):
        for priority in (50, 100):
            self.scenario([2, 2], "features", "stacked", options=mca(coll_han_priority=priority))

    def test_check_counts_the_hosts(self):
        self.assertIn("ON for all 6 ranks on 3 hosts", self.mpirun(UNEVEN, EXEC, "--check"))


@needs_diagnosis
class Diagnosis(Places):
    def test_names_absent_followers_leaders_and_whole_nodes(self):
        plants = [("", 0, "0", "rank 0 (node01)"),
                  ("algorithm=tree", 3, "4", "rank 4 (node02)"),
                  ("algorithm=butterfly", 3, "3", "rank 3 (node02)"),
                  ("algorithm=tournament", 3, "0,1,2", "ranks 0-2 (node01)"),
                  ("algorithm=centralized wait=sleep", 3, "1,6,7",
                   "ranks 1 (node01), 6-7 (node03)"),
                  ("algorithm=dissemination shm=0", 3, "5,6", "ranks 5 (node02), 6 (node03)")]
        arguments = [word for plant in plants for word in plant[:3]]
        output = self.scenario([3, 3, 2], "diagnosis", "absent", self.log, *arguments,
                               options=ours(timeout=0.2))
        self.assertEqual(re.findall("missing: (.*)", output), [plant[3] for plant in plants])

    @unsanitized
    @unittest.skipUnless(HAS_LIBDW, "needs libdw")
    def test_places_on_hosts_where_nobody_waits(self):
        self.check_places([1, 2, 2, 3],
                          ["node01", *["node02"] * 2, *["node03"] * 2, *["node04"] * 3])
        if program("places_fortran").exists():
            self.check_fortran([1, 1, 1])

    def test_a_host_that_is_stopped_does_not_hide_those_behind_it(self):
        output = self.hold([1] * 8, "wtwwwwws")
        self.assertIn("missing: ranks 1 (node02), 7 (node08)\n", output)
        self.assertRegex(output, r"rank 1 \(node02, pid \d+\): no answer")

    @unsanitized
    def test_few_connections_also_when_every_leader_is_absent(self):
        leaders = ",".join(map(str, range(0, 24, 2)))
        output = self.scenario([2] * 12, "diagnosis", "few_descriptors", self.log, leaders, 12,
                               options=ours(timeout=1))
        self.assert_said_once("missing: ranks " + ", ".join(
            f"{2 * host} (node{host + 1:02})" for host in range(12)) + "\n", output)

    @unsanitized
    def test_a_job_without_descriptors_to_spare_goes_on(self):
        output = self.scenario([1, 1, 1], "diagnosis", "few_descriptors", self.log, 2, 1,
                               options=ours(timeout=0.2))
        self.assertIn("missing:", output)


@only_component
class Library(Case):
    def test_forms(self):
        for scenario in ("hybrid", "cartesian", "graphs"):
            self.scenario(UNEVEN, "library_forms", scenario, component=False)

    @needs_diagnosis
    def test_timeouts(self):
        self.scenario(UNEVEN, "library_errors", "timeouts", 0b011000, component=False)
        self.scenario(UNEVEN, "library_errors", "absent_thread", component=False)


if __name__ == "__main__":
    main()
