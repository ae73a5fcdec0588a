"""Faults that other barriers have had."""

import os
import subprocess

from harness import EXEC, OPEN_MPI, Case, main, mca, only_ob1, ours, program

OVER_TCP = mca(btl="self,tcp")
# Without single copy, large sends and RMA need their target's progress.
TWO_COPIES = (mca(btl_vader_single_copy_mechanism="emulated") if OPEN_MPI.startswith("4")
              else mca(smsc="^cma"))


def files_in_dev_shm():
    """Less the MPIs' own, which other jobs on this machine may have."""
    return {name for name in os.listdir("/dev/shm")
            if "_segment." not in name and not name.startswith("mpich_")}


class EarlierMessages(Case):
    def test_are_found_after_the_barrier(self):
        for ranks in (2, 5):
            self.scenario(ranks, "traffic", "earlier_messages_are_found")

    @only_ob1
    def test_the_check_can_fail(self):
        self.scenario(2, "traffic", "the_check_can_fail")

    def test_go_out_when_their_sender_comes_last(self):
        for ranks in (2, 10):
            self.scenario(ranks, "traffic", "queued_sends_go_out")


class ShortLivedCommunicators(Case):
    def test_one_after_another(self):
        output = self.scenario(2, "short_lived", "one_after_another", options=ours(verbose=2))
        self.assertIn("shm=butterfly", output)

    def test_in_two_threads(self):
        self.scenario(2, "short_lived", "in_two_threads")

    def test_disagreement_is_still_found(self):
        output = self.scenario(2, "short_lived", "disagreement_is_still_found")
        self.assertEqual(output.count("disagree on coll_barrier_radix"), 10)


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

    @only_ob1
    def test_nothing_stays_after_a_kill(self):
        before = files_in_dev_shm()
        output = self.mpirun(3, EXEC, program("faults"), "killed", options=OVER_TCP,
                             succeeds=False)
        self.assertIn("killing", output)
        self.assertEqual(files_in_dev_shm() - before, set())

    @only_ob1
    def test_a_full_dev_shm_does_not_matter(self):
        self.require("unshare", "--mount", "true")
        fill = ("mount -t tmpfs -o size=4k none /dev/shm && head -c 4096 /dev/zero >/dev/shm/full "
                '&& exec "$@"')
        output = self.run_command("unshare", "--mount", "sh", "-c", fill, "sh", *self.launcher(3),
                                  *OVER_TCP, EXEC, program("blocking"), "world", "shm=tree")
        self.assertIn("passed", output)

    @only_ob1
    def test_a_file_size_limit_leads_to_messages(self):
        output = self.mpirun(3, "sh", "-c", 'ulimit -S -f 0; exec "$@"', "sh", EXEC,
                             program("faults"), "without_shared_memory",
                             options=OVER_TCP + ours(report=self.scratch / "report"))
        self.assert_said_once("shared memory is not available", output)
        self.assertIn("File too large", output)
        self.assertIn("passed", output)

    def test_a_region_that_cannot_grow_leads_to_messages(self):
        output = self.scenario(3, "faults", "region_runs_full", "0,1,2")
        self.assert_said_once("shared memory is not available", output)

    @only_ob1
    def test_ranks_in_containers_share_memory(self):
        container = ["unshare", "--user", "--map-root-user", "--pid", "--fork", "--mount-proc"]
        self.require(*container, "true")
        before = files_in_dev_shm()
        output = self.mpirun(3, *container, EXEC, program("blocking"), "world", "nodes=1 levels=1 "
                             "shm=tree", options=OVER_TCP)
        self.assertIn("passed", output)
        self.assertEqual(files_in_dev_shm() - before, set())

    def test_many_communicators_and_their_reuse(self):
        self.scenario(2, "faults", "many_communicators", 20000 if OPEN_MPI else 2000)

    def require(self, *command):
        if subprocess.run(command, capture_output=True).returncode:
            self.skipTest(f"needs the privilege to run {' '.join(command)}")

    def test_teardown_waits_for_nobody(self):
        self.scenario(4, "faults", "teardown_waits_for_nobody")
        self.scenario(4, "faults", "teardown_waits_for_nobody", options=ours(report="-"))

    def test_yields_on_a_shared_cpu_that_mpirun_does_not_know_of(self):
        self.scenario(2, "faults", "yields_on_a_shared_cpu", options=mca(mpi_yield_when_idle=0))

    def test_sleeps_through_a_long_wait(self):
        self.scenario(3, "faults", "sleeps_through_a_long_wait")


if __name__ == "__main__":
    main()
