"""lockstep-where on the jobs of a private Slurm, from its login host."""

import json
import os
import shutil

from harness import MPIRUN, SOURCE, main
from where_case import PROGRAMS, WhereCase, enter, frame, run

OVER_TCP = {"OMPI_MCA_btl": "self,vader,tcp", "UCX_TLS": "tcp,self"}


class Slurm(WhereCase):
    def hang_on_all_cpus(self, *command):
        launcher, pids = self.hang([*command, "aaca"], 4, OVER_TCP)
        job = run("squeue", "--noheader", "--states=RUNNING", "--format=%A").stdout.strip()
        self.addCleanup(run, "scancel", "--signal=KILL", job)
        return launcher, pids, job

    def check(self, name, pids, env=None):
        output = self.where("--job", name, env=env).stdout
        self.assertIn(f"ranks 0-1, 3: in MPI_Allreduce, from {frame('sum_residual')}", output)
        self.assertIn(f"\nrank 2 (node02, pid {pids[2]}): outside MPI, in wait_with", output)
        self.assertEqual(len(output.splitlines()), 2, output)

    def test_srun_with_open_mpi(self):
        _, pids, job = self.hang_on_all_cpus("srun", "--mpi=pmix", "--ntasks=4", PROGRAMS / "hung")
        # The caller may sit in another allocation, whose variables must not count.
        self.check(job, pids, {"SLURM_JOB_ID": "77", "SLURM_CPUS_PER_TASK": "9",
                               "SRUN_CPUS_PER_TASK": "9"})
        self.assertIn('no MPI job "9999"', self.where("--job", 9999, status=1).stderr)

        self.script("bin/srun", 'case "$*" in *node02*) echo "node is down" >&2; exit 1;; esac\n'
                    f'exec {shutil.which("srun")} "$@"')
        result = json.loads(self.where("--job", job, "--json", status=3, env={
            "PATH": f"{self.scratch}/bin:{os.environ['PATH']}"}).stdout)
        self.assertEqual([each["id"] for each in result["jobs"]], [f"{job}.0"])
        self.assertEqual([place["ranks"] for place in result["places"]], [[0, 1]])
        self.assertEqual(result["not_found"], [2, 3])
        self.assertEqual(result["failed_hosts"], [{"host": "node02", "cause": "node is down"}])

    def test_srun_with_mpich_by_its_pid(self):
        srun, pids, _ = self.hang_on_all_cpus("srun", "--mpi=pmi2", "--ntasks=4",
                                              self.hung_on_mpich())
        self.check(srun.pid, pids)

    def test_mpirun_in_an_allocation(self):
        _, pids, job = self.hang_on_all_cpus("salloc", "--ntasks=4", MPIRUN, PROGRAMS / "hung")
        self.check(job, pids)


if __name__ == "__main__":
    enter(SOURCE / "tests/slurm/with-slurm")
    main()
