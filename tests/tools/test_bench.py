"""lockstep-bench's output and refusals. No test here depends on a speed."""

import csv
import ctypes.util
import re
import unittest

from harness import (BENCH, BUILD, EXEC, OPEN_MPI, ROUTE, SOURCE, Case, main, mca, only_component,
                     only_open_mpi, program)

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
                         {"ibarrier", "persistent", "churn", "churn-8", "churn-40", "setup",
                          "early-dup", "fence", "ssend", "rma", "diagnosis", "cold"})
        stock, ours = rows_of(self.mpirun(2, EXEC, BENCH, "--csv", "--suite", "memory",
                                          "--communicators", 2000))
        self.assertLessEqual(int(ours["bytes_each"]) - int(stock["bytes_each"]), 4096)
        self.assertEqual(ours["descriptors"], "0")

    def test_traffic_is_timed_beside_uncounted_sends(self):
        rows = rows_of(self.mpirun(RANKS, EXEC, BENCH, *BRIEF, "--suite", "traffic"))
        self.assertEqual([(row["suite"], row["barrier"], bool(row["plan"])) for row in rows],
                         [(table, name, name == "auto")
                          for table in ("exchange-1", "exchange-8", "exchange-30", "ping-pong")
                          for name in ("stock", "auto")])

    @only_open_mpi
    def test_each_algorithm_over_messages_stands_beside_tuneds_like_one(self):
        rows = rows_of(self.mpirun(2, EXEC, BENCH, *BRIEF, "--suite", "p2p"))
        self.assertEqual([row["barrier"] for row in rows[::2]], [
            f"tuned/{name}" for name in ("linear", "tree", "bruck", "recursive_doubling", "tree")])
        for name, tuned, ours in zip(ALGORITHMS, rows[::2], rows[1::2]):
            self.assertEqual(tuned["plan"], "")
            self.assertIn(f"shm=none p2p={name}", ours["plan"])

    @only_component
    @unittest.skipUnless(program("programs/openshmem").exists(), "needs Open MPI's OpenSHMEM")
    def test_openshmem_is_timed_only_if_lockstep_serves_it(self):
        command = [EXEC, BENCH, *BRIEF, "--suite", "openshmem"]
        self.assertEqual([row["barrier"] for row in rows_of(self.mpirun(2, *command))],
                         ["stock", "auto"])
        output = self.mpirun(2, *command, options=mca(scoll_mpi_enable=0), succeeds=False)
        self.assert_said_once("did not serve shmem_barrier_all", output)

    def threads(self, *words):
        return rows_of(self.mpirun(1, BENCH, *BRIEF, "--suite", "threads", *words))

    def test_another_row_as_the_baseline(self):
        has_std = "LOCKSTEP_HAS_STD_BARRIER:INTERNAL=1" in (BUILD / "CMakeCache.txt").read_text()
        peer = "std::barrier" if has_std else "pthread"
        rows = self.threads("--only", "auto", "--baseline", peer)
        self.assertEqual([row["barrier"] for row in rows], [peer, "omp", "auto"])
        self.assertEqual(rows[0]["speedup"], "1.000")
        first, other = (row for row in self.threads("--only", "auto,pthread", "--baseline",
                                                    "fastest") if row["kind"] != "lockstep")
        self.assertEqual(first["speedup"], "1.000")
        self.assertLessEqual(float(other["speedup"]), 1)

    @unittest.skipUnless(ctypes.util.find_library("omp"), "needs LLVM's libomp")
    def test_openmp_rows_run_under_the_runtime_that_is_asked_for(self):
        library = ctypes.util.find_library("omp")
        rows = rows_of(self.mpirun(1, BENCH, *BRIEF, "--suite", "threads,hybrid,time-step",
                                   "--only", "auto", "--openmp", library))
        self.assertEqual([row["plan"] for row in rows if row["kind"] == "stock"], [library] * 4)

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
                             (["--suite", "kernels", "--only", "oak"], '"oak"'),
                             (["--openmp", "libm.so.6"], "no OpenMP runtime"),
                             (["--suite", "neighbor", "--seconds", "0", "--baseline", "elm"],
                              '--baseline names "elm"')):
            self.assert_said_once(cause, self.mpirun(2, BENCH, *words, succeeds=False))

    def test_every_option_is_in_the_man_page(self):
        for command in BENCH.parent.glob("lockstep-*"):
            self.assertRegex(self.run_command(command, "--version"), rf"^{command.name} \d+\.\d+")
            manual = (SOURCE / f"docs/man/{command.name}.1").read_text().replace("\\-", "-")
            options = set(re.findall(r"--[a-z][a-z-]+", self.run_command(command, "--help")))
            options.discard("--mca")  # That one is mpirun's.
            self.assertGreater(len(options), 2)
            self.assertEqual({option for option in options if option not in manual}, set())


if __name__ == "__main__":
    main()
