"""Timeouts, on one node."""

import re
import socket
import unittest

from harness import (EXEC, OPEN_MPI, Case, main, mca, only_component, only_ob1, ours, program,
                     unsanitized)
from places import HAS_LIBDW, Places, line_of

HOST = socket.gethostname().split(".")[0]
# Info keys and parameters.
ABORTING = (("", ours(timeout=0.2, timeout_action="abort")),
            ("timeout=0.2 timeout_action=abort", []))


class Timeouts(Case):
    def test_names_the_absent_with_every_algorithm_and_transport(self):
        plants = [("algorithm=centralized", 3, "0", "rank 0"),
                  ("algorithm=tournament", 3, "1,4", f"ranks 1 ({HOST}), 4"),
                  ("algorithm=dissemination", 3, "2,3,4", "ranks 2-4"),
                  ("algorithm=butterfly wait=sleep", 3, "5", "rank 5"),
                  ("algorithm=tree", 0, "0,1", "ranks 0-1"),
                  ("algorithm=centralized shm=0", 3, "3", "rank 3"),
                  ("algorithm=tournament shm=0", 3, "0", "rank 0"),
                  ("algorithm=dissemination shm=0", 3, "1", "rank 1"),
                  ("algorithm=butterfly shm=0", 3, "0,1,2,3,4", "ranks 0-4"),
                  ("algorithm=tree shm=0", 3, "2", "rank 2"),
                  ("", 1, "4", "rank 4")]
        arguments = [word for plant in plants for word in plant[:3]]
        output = self.scenario(6, "diagnosis", "absent", self.log, *arguments,
                               options=ours(timeout=0.2))
        self.assertEqual(re.findall("missing: (.*)", output),
                         [f"{plant[3]} ({HOST})" for plant in plants])
        self.assertEqual(re.findall(r'on "halo %s", episode (\d+),', output),
                         [str(plant[1] + 1) for plant in plants])

    def test_a_rank_in_another_barrier_is_missing_from_this_one(self):
        output = self.scenario(4, "diagnosis", "absent_in_another_barrier", self.log,
                               options=ours(timeout=0.3))
        self.assertEqual(sorted(re.findall(r'on "(\w+)".*\n  missing: (.*) \(', output)),
                         [("MPI_COMM_WORLD", "ranks 1-2"), ("pair", "rank 0")])

    def test_abort_ends_the_job(self):
        for keys, options in ABORTING:
            output = self.mpirun(3, EXEC, program("diagnosis"), "never_comes", keys,
                                 options=options, succeeds=False)
            self.assert_said_once(f"aborting\n  missing: rank 1 ({HOST})", output)

    def test_a_timeout_that_a_key_has_lowered_is_reported_once(self):
        output = self.scenario(4, "diagnosis", "timeout_is_lowered", self.log,
                               options=ours(timeout=600))
        self.assert_said_once("missing: rank 1 (", output)

    def test_only_a_timeout_brings_a_listener_and_silent_connections_do_not_block_it(self):
        output = self.scenario(3, "diagnosis", "listener", self.log)
        self.assert_said_once(f"missing: rank 1 ({HOST})\n", output)
        self.assertNotIn("no answer", output)

    def test_time_spent_stopped_does_not_count(self):
        output = self.scenario(3, "diagnosis", "suspended", 3,
                               options=ours(timeout=2, timeout_action="abort"))
        self.assertNotIn("missing:", output)

    def test_a_rank_that_has_gone_on_to_finalize(self):
        for keys, options in ABORTING:
            output = self.mpirun(3, EXEC, program("diagnosis"), "finalizes_early", keys,
                                 options=options, succeeds=False,
                                 env={"PMIX_MCA_pmix_server_fence_verbose": "2"})
            self.assert_said_once("aborting\n  missing: rank 1 (", output)
            if HAS_LIBDW:
                self.assertRegex(output, r"rank 1 \(.*\): in MPI_Finalize, from ")
            if OPEN_MPI:
                # mpirun may hang if it is left with a fence that only some ranks have entered.
                self.assertIn("recvd FENCE", output)
                self.assertEqual(output.count("recvd FENCE") % 3, 0, output)

    @only_ob1
    def test_a_callback_that_fails_in_finalize_strands_nobody(self):
        self.scenario(3, "diagnosis", "finalize_callback_fails",
                      options=ours(timeout=600, timeout_action="abort"))

    @only_ob1
    def test_an_asynchronous_finalize_stays_so(self):
        self.scenario(2, "diagnosis", "finalizes_alone",
                      options=ours(timeout=60, timeout_action="abort") + mca(async_mpi_finalize=1))


@only_component
class Requests(Case):
    def test_they_only_warn_under_abort_whether_waited_for_or_polled(self):
        for form, name in (("nonblocking", "MPI_Ibarrier"), ("persistent", "A persistent barrier")):
            output = self.scenario(3, "diagnosis", "absent_from_a_request", self.log, form,
                                   options=ours(timeout=0.3, timeout_action="abort"))
            self.assertEqual(re.findall(r": (.*) on .*episode (\d).*waiting\n  missing: (rank 1) ",
                                        output), [(name, "1", "rank 1"), (name, "2", "rank 1")])

    def test_abort_all_ends_the_job(self):
        output = self.mpirun(3, EXEC, program("diagnosis"), "absent_from_a_request", "/dev/null",
                             "nonblocking", succeeds=False,
                             options=ours(timeout=0.2, timeout_action="abort_all"))
        self.assert_said_once("aborting\n  missing: rank 1 (", output)


@unsanitized
@unittest.skipUnless(HAS_LIBDW, "needs libdw")
class WhereTheyAre(Places):
    def test_each_place_is_named_and_the_job_goes_on_unharmed(self):
        self.check_places(8, [HOST] * 8)

    def test_a_reader_that_outlasts_the_barrier_and_fails_loses_no_name(self):
        output = self.scenario(3, "slow_answers", "outlasted")
        self.assert_said_once("missing:", output)
        self.assertIn("now over\n  missing: rank 1 (", output)
        self.assertRegex(output, r"rank 1 \(.*\): \w+; no stack: \w")

    def test_workers_show_and_a_rank_inside_the_unwinder_is_unharmed(self):
        """Nine ranks are more than the reader takes in its first batch."""
        output = self.hold(9, "wjuwwwwww")
        self.assertIn("\n    ranks 3-8: in MPI_Barrier, from step", output)
        self.assertRegex(output, r"rank 1 .*: outside MPI, in join_workers .*\n"
                                 r"      thread \d+ and 2 more: outside MPI, in rest .*fetch_block")
        self.assertRegex(output, r"rank 2 .*: outside MPI, in .*keep_unwinding")

    def test_without_debug_information(self):
        output = self.hold(3, "wrc", name="places_bare")
        self.assertRegex(output, r"rank 1 .*: in MPI_Recv, from \S+ \(places_bare\+0x[0-9a-f]+\)")
        self.assertRegex(output, r"rank 2 .*: outside MPI, in refine\S* \(places_bare\+0x")

    def test_a_sleeping_ranks_whole_stack_under_abort(self):
        output = self.mpirun(2, EXEC, program("places"), "hold", "/dev/null", "ws", succeeds=False,
                             options=ours(timeout=0.2, timeout_action="abort"))
        self.assertIn(f"outside MPI, in rest (places.c:{line_of('rest')}), step (places.c:", output)

    @unittest.skipUnless(program("places_fortran").exists(), "needs Fortran")
    def test_fortran(self):
        self.check_fortran(3)


if __name__ == "__main__":
    main()
