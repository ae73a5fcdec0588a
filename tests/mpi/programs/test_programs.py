"""Programs that work on stock work with Lockstep, on one node."""

import re
import unittest

from harness import (EXEC, OPEN_MPI, PML, Case, main, mca, only_component, only_ob1, program,
                     unsanitized)

ON_STOCK = {"LOCKSTEP_TEST_ROUTE": "stock"}


class Lifetimes(Case):
    def test_groups_that_only_some_ranks_make(self):
        self.scenario(3, "programs/lifetimes", "groups_that_only_some_ranks_make")

    def test_delete_callbacks_that_communicate(self):
        self.scenario(2, "programs/lifetimes", "delete_callbacks_that_communicate")

    def test_a_free_during_another_threads_send(self):
        # glibc then overwrites freed memory, so that a use of it shows.
        output = self.mpirun(2, EXEC, program("programs/lifetimes"), "free_during_a_send",
                             env={"MALLOC_PERTURB_": "165"})
        self.assertIn("passed", output)

    @unittest.skipIf(OPEN_MPI.startswith("4"), "needs MPI Sessions")
    def test_sessions_whose_communicators_have_one_rank(self):
        for arguments in ([], ["then_all_ranks"]):
            self.scenario(2, "programs/lifetimes", "session", *arguments)

    @unittest.skipUnless(OPEN_MPI.startswith("4"), "counts on the tags of Open MPI 4")
    def test_no_tag_of_the_world_is_taken(self):
        self.scenario(2, "programs/lifetimes", "tags_of_the_world", 0)
        output = self.mpirun(2, program("programs/lifetimes"), "tags_of_the_world", 1,
                             succeeds=False, env=ON_STOCK)
        self.assertIn("source == peer", output)


class Probes(Case):
    def test_beside_an_open_barrier(self):
        self.scenario(2, "programs/probes", "beside_an_open_barrier")

    @only_ob1
    def test_behind_a_switch_of_queues(self):
        self.scenario(2, "programs/probes", "behind_a_switch_of_queues")

    @unittest.skipUnless(OPEN_MPI and PML == "ucx", "runs under LOCKSTEP_TEST_PML=ucx")
    def test_a_fan_in_over_ucx_is_no_worse_than_on_stock(self):
        rounds = 160
        command = [program("programs/probes"), "fan_in", rounds]
        stock = self.mpirun(8, *command, env=ON_STOCK)
        ours = self.mpirun(8, EXEC, *command)
        missed_by_stock, missed = (int(re.search(r"missing in (\d+)", output)[1])
                                   for output in (stock, ours))
        # Stock misses in about 15% of the rounds. The margin is five standard deviations.
        self.assertLessEqual(missed, missed_by_stock + rounds // 5)


class FirstBarrier(Case):
    @unsanitized
    def test_takes_at_most_8_kib_of_stack(self):
        self.scenario(2, "programs/first_barrier", "stack")

    @only_ob1
    def test_one_rank_that_cannot_make_the_region_leads_to_messages(self):
        output = self.with_odd_rank(3, 0, 'ulimit -S -f 0; exec "$0"',
                                    program("programs/first_barrier"), "node_without_region", 0,
                                    "", options=mca(btl="self,tcp"))
        self.assertIn("passed", output)
        self.assert_said_once("shared memory is not available", output)


@only_component
@unittest.skipUnless(program("programs/openshmem").exists(), "needs Open MPI's OpenSHMEM")
class OpenShmem(Case):
    def test_barrier_all_is_served_and_completes_puts(self):
        # With its memory hooks on, Open MPI 4.1's OpenSHMEM crashes at the end, on stock too.
        output = self.mpirun(3, EXEC, "--verbose", 1, program("programs/openshmem"),
                             options=mca(memory="^patcher"))
        self.assertEqual(output.count("passed"), 3)
        self.assertRegex(output, r"GROUP FROM 0.: ranks=3 .* via=component")


if __name__ == "__main__":
    main()
