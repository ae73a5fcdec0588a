"""lockstep-bench's output and refusals. No test here depends on a speed."""

import csv
import re
import unittest

from harness import BENCH, EXEC, OPEN_MPI, ROUTE, SOURCE, Case, main, mca, only_component

BRIEF = ["--csv", "--seconds", "0.1", "--rounds", "3"]
ALGORITHMS = ["centralized", "tournament", "dissemination", "butterfly", "tree"]
RANKS = 3 if OPEN_MPI else 2  # MPICH spins on shared cores


def rows_of(output):
    return list(csv.DictReader(line for line in output.splitlines() if line.count(",") > 3))


class Bench(Case):
    def test_each_row_runs_what_its_name_says(self):
        rows = rows_of(self.mpirun(RANKS, EXEC, BENCH, *BRIEF, "--detail", "--peers",
                                   "--radix", "3"))
        plans = {row["barrier"]: row["plan"] for row in rows}
        for name in ALGORITHMS + ["tree/3"]:
            self.assertIn(f"shm={name}", plans[f"shm/{name}"])
            self.assertIn(f"shm=none p2p={name}", plans[f"p2p/{name}"])
        self.assertIn(f"via={ROUTE}", plans["auto"])
        peers = {"4": ["tuned/bruck", "sm"], "5": ["tuned/bruck"], "6": ["xhc", "acoll", "ucc"]}
        for name in ["stock", *peers.get(OPEN_MPI[:1], [])]:
            self.assertEqual(plans[name], "")
        self.assertEqual(rows[0]["speedup"], "1.000")
        for row in rows:
            self.assertTrue(0 < float(row["low_ns"]) <= float(row["latency_ns"])
                            <= float(row["high_ns"]), row)
            self.assertTrue(0 < float(row["p50_ns"]) <= float(row["p99_ns"]), row)
            self.assertTrue(0 <= float(row["exit_spread_ns"]) <= float(row["release_ns"]), row)

    @only_component
    def test_the_other_component_suites(self):
        rows = rows_of(self.mpirun(2, EXEC, BENCH, *BRIEF, "--suite",
                                   "nonblocking,costs,diagnosis,cold", "--only", "auto,timeout"))
        self.assertEqual({row["suite"] for row in rows if row["plan"]},
                         {"ibarrier", "persistent", "churn", "churn-2", "churn-8", "churn-40",
                          "setup", "early-dup", "early-split", "fence", "exchange", "ssend", "rma",
                          "diagnosis", "cold"})
        stock, ours = rows_of(self.mpirun(2, EXEC, BENCH, "--csv", "--suite", "memory",
                                          "--communicators", 2000))
        self.assertLessEqual(int(ours["bytes_each"]) - int(stock["bytes_each"]), 4096)
        self.assertEqual(ours["descriptors"], "0")

    @unittest.skipUnless(OPEN_MPI.startswith("4"), "needs the sm component")
    def test_a_peer_that_declines_gets_no_row(self):
        output = self.mpirun(2, EXEC, BENCH, *BRIEF, "--peers", "--only", "auto,sm",
                             options=mca(coll_sm_priority=-1))
        self.assert_said_once("no row for sm", output)
        self.assertEqual([row["barrier"] for row in rows_of(output)], ["stock", "auto"])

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
        ranks = 5 if OPEN_MPI else 2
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
