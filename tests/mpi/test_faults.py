"""Faults that other barriers have had."""

import os
import subprocess
import unittest

from harness import EXEC, OPEN_MPI, SANITIZED, Case, main, mca, ours, program

OVER_TCP = mca(btl="self,tcp")
# Without single copy, large sends and RMA need their target's progress.
TWO_COPIES = (mca(smsc="^cma") if OPEN_MPI.startswith("5")
              else mca(btl_vader_single_copy_mechanism="emulated"))


class Faults(Case):
    def test_traffic_reaches_a_waiting_rank(self):
        self.scenario(3, "faults", "traffic_reaches_a_waiting_rank", options=TWO_COPIES)

    def test_a_rank_that_leaves_strands_nobody(self):
        self.scenario(4, "faults", "nobody_is_stranded")
        self.scenario(4, "faults", "nobody_is_stranded", options=OVER_TCP)

    def test_context_ids_are_reused_in_two_jobs_at_once(self):
        command = [*self.launcher(6), EXEC, program("faults"), "context_ids_are_reused"]
        logs = [self.scratch / "first", self.scratch / "second"]
        # Open MPI's own session folder can collide when two launchers start together.
        jobs = [self.start(command, {"TMPDIR": str(self.folder(log))}, log=log) for log in logs]
        for job, log in zip(jobs, logs):
            self.assertIn("passed", self.finish(job, log=log))

    def folder(self, log):
        folder = log.with_suffix(".tmp")
        folder.mkdir()
        return folder

    def test_nothing_stays_after_a_kill(self):
        before = set(os.listdir("/dev/shm"))
        output = self.mpirun(3, EXEC, program("faults"), "killed", options=OVER_TCP,
                             succeeds=False)
        self.assertIn("killing", output)
        self.assertEqual(set(os.listdir("/dev/shm")) - before, set())

    def test_a_full_dev_shm_does_not_matter(self):
        if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode:
            self.skipTest("needs the privilege to mount")
        fill = ("mount -t tmpfs -o size=4k none /dev/shm && head -c 4096 /dev/zero >/dev/shm/full "
                '&& exec "$@"')
        output = self.run_command("unshare", "--mount", "sh", "-c", fill, "sh", *self.launcher(3),
                                  *OVER_TCP, EXEC, program("blocking"), "world", "shm=tree")
        self.assertIn("passed", output)

    @unittest.skipIf(SANITIZED, "the sanitizers need descriptors of their own")
    def test_all_fall_back_to_messages_and_say_so_once(self):
        for rank, limit, cause in ((0, "descriptors", "Too many open files"),
                                   (2, "descriptors", "Too many open files"),
                                   (0, "size", "File too large")):
            output = self.scenario(3, "faults", "shared_memory_fails", rank, limit)
            self.assert_said_once("shared memory is not available", output)
            self.assertIn(cause, output)

    def test_ten_thousand_communicators(self):
        self.scenario(2, "faults", "many_communicators")

    def test_teardown_waits_for_nobody(self):
        self.scenario(4, "faults", "teardown_waits_for_nobody")
        self.scenario(4, "faults", "teardown_waits_for_nobody", options=ours(report="-"))

    def test_yields_on_a_shared_cpu_that_mpirun_does_not_know_of(self):
        self.scenario(2, "faults", "yields_on_a_shared_cpu", options=mca(mpi_yield_when_idle=0))

    def test_sleeps_through_a_long_wait(self):
        self.scenario(3, "faults", "sleeps_through_a_long_wait")


if __name__ == "__main__":
    main()
