"""Jobs and sweeps under a real Slurm of two nodes, as docs/slurm.md describes them."""

import os
import sys

from harness import BUILD, EXEC, SOURCE, SWEEP, Case, main, needs_diagnosis, program, read_csv

WITH_SLURM = SOURCE / "tests/slurm/with-slurm"
SRUN = ["srun", "--mpi=pmix", "--kill-on-bad-exit=1", "--nodes=2"]
BRIEF = ["--seconds", "0.1", "--threads", "1", "--algorithms", "tree"]
ROUTES = ("component", "preload")
# The harness keeps Open MPI to shared memory, which does not reach the other node.
ENVIRONMENT = {"OMPI_MCA_btl": "self,vader,tcp", "PATH": f"{BUILD}/bin:{os.environ['PATH']}"}


class Slurm(Case):
    def run_command(self, *command, env=None, **options):
        return super().run_command(*command, env={**ENVIRONMENT, **(env or {})}, **options)

    def layouts(self):
        rows = read_csv(self.scratch / "results/results.csv")
        self.assertEqual([row["error"] for row in rows if row["status"] != "ok"], [])
        ours = [row for row in rows if row["barrier"] == "auto"]
        for row in ours:
            self.assertIn(f"ranks={row['ranks']} nodes={row['nodes']} ", row["plan"])
            self.assertRegex(row["command"], "^srun ")
        return {(row["hosts"], row["ranks"]) for row in ours if row["run"] == "1"}


class Jobs(Slurm):
    def test_check(self):
        output = self.run_command(*SRUN, "--ntasks=4", EXEC, "--check")
        self.assertIn("is ON for all 4 ranks on 2 hosts", output)
        self.assertIn("nodes=2 levels=2", output)

    def test_a_program_by_each_route(self):
        for route in ROUTES:
            with self.subTest(route):
                output = self.run_command(*SRUN, "--ntasks=4", EXEC, "--via", route,
                                          program("blocking"), "world", f"via={route}",
                                          env={"LOCKSTEP_TEST_ROUTE": route})
                self.assertIn("passed world", output)

    @needs_diagnosis
    def test_a_timeout_names_the_rank_and_its_node(self):
        for route in ROUTES:
            with self.subTest(route):
                output = self.run_command(
                    *SRUN, "--ntasks=2", EXEC, "--via", route, "--timeout", "500ms",
                    "--timeout-action", "abort", program("diagnosis"), "never_comes", "",
                    succeeds=False)
                self.assert_said_once("missing: rank 1 (node02)", output)

    def test_a_tuning_file_by_name(self):
        path = self.scratch / "tuning.conf"
        path.write_text("# rules\ncoll_barrier_tuning=v1,2x2:p2p:dissemination:3\n")
        output = self.run_command(*SRUN, "--ntasks=4", EXEC, "--tuning", path, "--check")
        self.assertIn("shm=none p2p=dissemination/3", output)


class Sweeps(Slurm):
    def test_the_batch_script_sweeps_and_resumes(self):
        log = self.scratch / "batch.log"
        submit = ["sbatch", "--wait", "--nodes=2", "--ntasks-per-node=2", f"--output={log}",
                  SOURCE / "hostfiles/sweep.sbatch", *BRIEF]
        self.run_command(*submit)
        self.assertEqual(self.layouts(),
                         {("node01", "2"), ("node[01-02]", "2"), ("node[01-02]", "4")})
        self.assertRegex((self.scratch / "results/tuning.conf").read_text(),
                         "\ncoll_barrier_tuning=v[12],1x2:.*,2x1:.*,2x2:")
        before = (self.scratch / "results/results.csv").read_text()
        self.run_command(*submit)
        self.assertIn("nothing to run", log.read_text())
        self.assertEqual((self.scratch / "results/results.csv").read_text(), before)

    def test_from_the_login_node_with_a_hostfile(self):
        (self.scratch / "nodes").write_text("node02 slots=2\nnode[01] slots=1\n")
        sweep = [SWEEP, "--mpirun", "srun", "--hostfile", "nodes", "--ranks", "2,3", *BRIEF]
        # Without a protocol, srun starts each rank as a job of its own.
        self.assertIn("--mpi=pmix", self.run_command(*sweep, "--ranks", "2", succeeds=False))
        self.run_command(*sweep, "--resume", "--", "--mpi=pmix")
        self.assertEqual(self.layouts(), {("node02", "2"), ("node[01-02]", "3")})


if __name__ == "__main__":
    if "LOCKSTEP_TEST_IN_SLURM" not in os.environ:
        # One Slurm serves all the tests.
        os.execve(WITH_SLURM, [WITH_SLURM, sys.executable, "-B", *sys.argv],
                  {**os.environ, "LOCKSTEP_TEST_IN_SLURM": "1"})
    main()
