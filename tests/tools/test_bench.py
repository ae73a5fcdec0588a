"""lockstep-bench's output and refusals. No test here depends on a speed."""

import csv
import re
import unittest

from harness import BENCH, EXEC, SOURCE, Case, main

BRIEF = ["--csv", "--seconds", "0.1", "--rounds", "3"]
ALGORITHMS = ["centralized", "tournament", "dissemination", "butterfly", "tree"]
needs_component = unittest.skipUnless(EXEC.exists(), "needs the component")


def rows_of(output):
    return list(csv.DictReader(line for line in output.splitlines() if line.count(",") > 3))


class Bench(Case):
    @needs_component
    def test_each_row_runs_what_its_name_says(self):
        rows = rows_of(self.mpirun(3, EXEC, BENCH, *BRIEF, "--detail", "--peers", "--radix", "3"))
        plans = {row["barrier"]: row["plan"] for row in rows}
        for name in ALGORITHMS + ["tree/3"]:
            self.assertIn(f"shm={name}", plans[f"shm/{name}"])
            self.assertIn(f"shm=none p2p={name}", plans[f"p2p/{name}"])
        self.assertEqual((plans["stock"], plans["tuned/bruck"]), ("", ""))
        self.assertEqual(rows[0]["speedup"], "1.000")
        for row in rows:
            self.assertTrue(0 < float(row["low_ns"]) <= float(row["latency_ns"])
                            <= float(row["high_ns"]), row)
            self.assertTrue(0 < float(row["p50_ns"]) <= float(row["p99_ns"]), row)
            self.assertTrue(0 <= float(row["exit_spread_ns"]) <= float(row["release_ns"]), row)

    @needs_component
    def test_the_other_component_suites(self):
        rows = rows_of(self.mpirun(2, EXEC, BENCH, *BRIEF, "--suite",
                                   "nonblocking,costs,diagnosis"))
        self.assertEqual({row["suite"] for row in rows if row["plan"]},
                         {"ibarrier", "persistent", "churn", "setup", "ssend", "rma", "diagnosis"})
        stock, ours = rows_of(self.mpirun(2, EXEC, BENCH, "--csv", "--suite", "memory",
                                          "--communicators", 500))
        self.assertLessEqual(int(ours["bytes_each"]) - int(stock["bytes_each"]), 8000)
        self.assertEqual(ours["descriptors"], "0")

    def test_refuses_to_call_stock_ours(self):
        output = self.mpirun(2, BENCH, *BRIEF, succeeds=False)
        self.assert_said_once('did not serve the row "auto"', output)
        self.assertNotIn("lockstep,", output)

    def test_the_library_suites(self):
        rows = rows_of(self.mpirun(2, BENCH, *BRIEF, "--suite", "threads,hybrid,neighbor",
                                   "--only", "auto,tree,pthread"))
        self.assertEqual([row["barrier"] for row in rows], [
            "omp", "auto", "tree", "pthread", "omp+MPI_Barrier+omp", "auto", "tree",
            "MPI_Neighbor_allgather", "auto"])

    def test_kernels_match_their_serial_runs(self):
        ranks = 5 if EXEC.exists() else 2  # MPICH spins on shared cores
        rows = rows_of(self.mpirun(ranks, BENCH, "--csv", "--suite", "kernels", "--rounds", 1,
                                   "--imbalance", 30, "--sor-size", 23, "--fft-size", 4096))
        self.assertEqual([(row["kernel"], row["barrier"]) for row in rows[2::3]], [
            ("sor", "neighbor"), ("mgrid", "neighbor"), ("fft", "two-phase"), ("lu", "two-phase")])
        self.assertEqual([row["result"] for row in rows], ["exact"] * 12)

    def test_bad_options_name_their_cause(self):
        for words, cause in ((["--rounds", "0"], '--rounds is "0"'), (["--suite", "x"], "--suite"),
                             (["--fft-size", "1000"], "a power of two"), (["--oak"], "--oak"),
                             (["--suite", "kernels", "--only", "oak"], '"oak"')):
            self.assert_said_once(cause, self.mpirun(2, BENCH, *words, succeeds=False))

    def test_every_option_is_in_the_man_page(self):
        for command in BENCH.parent.glob("lockstep-*"):
            self.assertRegex(self.run_command(command, "--version"), rf"^{command.name} \d+\.\d+")
            manual = (SOURCE / f"docs/man/{command.name}.1").read_text().replace("\\-", "-")
            options = set(re.findall(r"--[a-z][a-z-]+", self.run_command(command, "--help")))
            self.assertGreater(len(options), 2)
            self.assertEqual({option for option in options if option not in manual}, set())


if __name__ == "__main__":
    main()
