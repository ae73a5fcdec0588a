"""liblockstep's serial section and reduction across ranks, with any MPI."""

import csv

from harness import BENCH, Case, main, unsanitized


class TimeStep(Case):
    def test_one_node(self):
        self.scenario(4, "library_time_step", "time_step", component=False)

    @unsanitized
    def test_the_benchmarks_rows(self):
        if not BENCH.exists():
            self.skipTest("needs lockstep-bench")
        output = self.mpirun(1, BENCH, "--suite", "time-step", "--csv", "--rounds", 1,
                             "--seconds", 0.01, env={"OMP_WAIT_POLICY": "passive"})
        self.assertEqual([row["barrier"] for row in csv.DictReader(output.splitlines())], [
            "omp+master+omp", "lockstep_serial", "lockstep_wait", "omp+MPI_Allreduce+omp",
            "lockstep_allreduce"])


if __name__ == "__main__":
    main()
