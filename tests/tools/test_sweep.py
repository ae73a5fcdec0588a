"""lockstep-sweep on this machine."""

import os
import re
import shlex
import shutil
import signal
import sys
import time
import unittest
from pathlib import Path

from harness import EXEC, MPIRUN, OPEN_MPI, SOURCE, SWEEP, Case, main, mca, program, read_csv

BRIEF = ["--seconds", "0.1", "--threads", "1", "--oversubscribe", "--algorithms", "tree"]
HYDRA = shutil.which("mpiexec.hydra")
needs_open_mpi = unittest.skipUnless(OPEN_MPI, "needs Open MPI's options, or ranks that yield")

# A launcher that runs the real job, and then makes one row the winner, whatever was measured.
PLANT_A_WINNER = """#!{python}
import csv, subprocess, sys
job = subprocess.run([{mpirun!r}, *sys.argv[1:]], stdout=subprocess.PIPE, text=True, check=True)
rows = list(csv.DictReader(line for line in job.stdout.splitlines() if line.count(",") > 9))
for row in rows:
    lead = 2 if row["barrier"] == "p2p/tree/3" else 1
    row.update(over_auto=lead, over_auto_low=lead, over_auto_high=lead)
if rows:
    writer = csv.DictWriter(sys.stdout, rows[0])
    writer.writeheader()
    writer.writerows(rows)
"""


class Sweep(Case):
    def rows(self):
        """Those of first jobs. Whether there are second ones is up to the machine."""
        return [row for row in read_csv(self.scratch / "results/results.csv") if row["run"] != "2"]

    def without_plots(self):
        (self.scratch / "matplotlib.py").write_text("raise ImportError")
        return {"PYTHONPATH": str(self.scratch)}

    def dry_run(self, *words):
        return self.run_command(SWEEP, "--dry-run", *words, env={"TMPDIR": str(self.scratch)})

    def launcher_that(self, cases):
        """An mpirun with the given shell cases for its arguments."""
        path = self.scratch / "mpirun"
        path.write_text(f'#!/bin/sh\ncase "$*" in {cases} esac\nexec {MPIRUN} "$@"\n')
        path.chmod(0o755)
        return ["--mpirun", path]

    def test_quick_sweep_and_what_follows_it(self):
        # Rules that are already installed must not stand in for auto.
        installed = {name: "v1,1x2:p2p:tree:3"
                     for name in ("OMPI_MCA_coll_barrier_tuning", "LOCKSTEP_TUNING")}
        quick = [SWEEP, "--quick", "--oversubscribe", "--seconds", "0.3"]
        output = self.run_command(*quick, env=installed)
        self.assertRegex(output, "\n(Turn Lockstep on|Leave Lockstep off|Too noisy to tell)")
        self.assertEqual({row["suite"] for row in self.rows()}, {"barrier", "threads", "hybrid"})
        stock, auto = self.rows()[:2]
        self.assertIn("p2p=none", auto["plan"])
        self.assertEqual(auto["pml"], "ob1" if OPEN_MPI else "")
        self.assertRegex(auto["network"], "^(vader|sm)$" if OPEN_MPI else "^ch")
        self.assertRegex(auto["binding"], "^none$|CPUs? per rank")
        for own, other in (("speedup_low", "over_auto_high"), ("speedup_high", "over_auto_low")):
            self.assertAlmostEqual(float(auto[own]) * float(stock[other]), 1, delta=0.002)

        report = self.scratch / "results/report.html"
        page, before = report.read_text(), self.rows()
        self.assertEqual(page.count('src="data:image/svg+xml'), 5)
        self.assertNotRegex(page, "https?:")
        self.assertRegex(self.run_command(*quick, "--resume", "--seconds", "2", "--radix", "4",
                                          succeeds=False),
                         "--seconds: was 0.3, is now 2\n  --radix: was not given, is now 4\n")
        self.assertIn("--resume", self.run_command(*quick, succeeds=False))
        report.unlink()
        self.run_command(SWEEP, "--redraw", "results")
        self.assertEqual((report.read_text(), self.rows()), (page, before))

    @needs_open_mpi
    def test_a_winner_gets_a_second_job_and_then_a_rule_that_takes_effect(self):
        path = self.scratch / "launcher"
        path.write_text(PLANT_A_WINNER.format(python=sys.executable, mpirun=MPIRUN))
        path.chmod(0o755)
        output = self.run_command(SWEEP, *BRIEF, "--ranks", "3", "--radix", "3", "--mpirun", path,
                                  env=self.without_plots())
        self.assertIn("python3-matplotlib", output)
        self.assertIn("1 x 3: p2p/tree/3.", (self.scratch / "results/report.html").read_text())
        self.assertEqual([row["barrier"] for row in read_csv(self.scratch / "results/results.csv")
                          if row["run"] == "2"], ["stock", "auto", "p2p/tree/3"])
        advice = re.search("Use it with: mpirun lockstep-exec (.*) /path/to/(.*) ./app",
                           (self.scratch / "results/tuning.conf").read_text())
        self.assertIn("shm=none p2p=tree/3",
                      self.mpirun(3, EXEC, advice[1], f"results/{advice[2]}", "--check"))

    def test_the_interval_is_that_of_the_binomial_tables(self):
        (self.scratch / "median.c").write_text("""
            #include "mpi_bench/quantiles.h"
            #include <stdio.h>
            int main(void) {
                static double values[2000];
                for (const int *count = (int[]){5, 6, 21, 100, 2000, 0}; *count; count++) {
                    for (int i = 0; i < *count; i++)
                        values[i] = *count - i;
                    estimate found = estimate_median(values, (size_t)*count);
                    printf("%g-%g ", found.low, found.high);
                }
            }""")
        self.run_command(os.environ["LOCKSTEP_TEST_MPICC"], "-D_GNU_SOURCE", "-I", SOURCE,
                         "median.c", SOURCE / "mpi_bench/quantiles.c", "-lm", "-o", "median")
        self.assertEqual(self.run_command("./median"), "0-0 1-6 6-16 40-61 956-1045 ")

    def test_dry_run_prints_commands_and_leaves_the_results_alone(self):
        output = self.dry_run(*BRIEF, "--ranks", "2,3", "--", "-x", "A=b; c")
        self.assertRegex(output, r"^(\S+ .* -np [23] .*-x 'A=b; c' \S*lockstep-exec .*\n){2}$")
        self.assertFalse((self.scratch / "results").exists())

    def test_100000_hosts_reach_the_launcher_in_a_file(self):
        (self.scratch / "hosts").write_text("".join(f"n{i} slots=2\n" for i in range(100000)))
        output = self.dry_run("--hostfile", "hosts", "--ranks", 200000, "--threads", 1)
        self.assertLess(len(output), 1000)
        self.assertEqual(Path(shlex.split(output)[2]).read_text().count("\n"), 100000)

    @unittest.skipUnless(HYDRA, "needs MPICH's launcher")
    def test_hydra_places_ranks_as_planned(self):
        (self.scratch / "hosts").write_text("127.0.0.2 slots=2\n127.0.0.3 slots=4\n")
        words = shlex.split(self.dry_run("--mpirun", HYDRA, "--hostfile", "hosts", "--ranks", 3,
                                         "--threads", 1, "--", "-launcher", "fork", "-localhost",
                                         "127.0.0.1"))
        output = self.run_command("env", "-u", "HYDRA_IFACE",
                                  *words[:words.index(str(EXEC.resolve()))], "printenv",
                                  "MPIR_CVAR_CH3_INTERFACE_HOSTNAME")
        self.assertEqual(sorted(output.split()), ["127.0.0.2", "127.0.0.2", "127.0.0.3"])

    def test_bad_input_is_refused(self):
        many = ",".join(map(str, range(2, 40)))
        for words, cause in ((["--ranks", "100000"], "--oversubscribe"), (["--ranks", "1"], "2 up"),
                             (["--algorithms", "oak"], "butterfly"), (["--mca"], "after --"),
                             (["--hostfile", "absent"], "cannot read absent"),
                             (["--threads", "4097"], "up to 4096"),
                             (["--radix", "9" * 5000], "up to 65536"),
                             (["--radix", many], "limit is 8"),
                             (["--ranks", many, "--threads", many], "limit is 500")):
            self.assertIn(cause, self.run_command(SWEEP, *words, succeeds=False))

    @needs_open_mpi
    def test_failures_and_interrupts_lose_nothing_and_resume(self):
        sizes = [*BRIEF, "--ranks", "2,3,4,5"]
        faulty = self.launcher_that('*"-np 2"*) echo no route >&2; exit 3;; '
                                    '*"-np 4"*) touch started; exec sleep 100;;')
        no_plots = self.without_plots()
        sweep = self.start([SWEEP, *sizes, *faulty], no_plots)
        while not (self.scratch / "started").exists() and sweep.poll() is None:
            time.sleep(0.05)
        sweep.send_signal(signal.SIGINT)
        self.assertRegex(self.finish(sweep, succeeds=False), r"\[3/4\].* left")
        finished = [row for row in self.rows() if row["status"] == "ok"]
        self.assertEqual({row["ranks"] for row in finished}, {"3"})
        self.assertEqual(self.rows()[0]["error"], "exit status 3: no route")

        self.run_command(SWEEP, *BRIEF, "--ranks", "4", *faulty, "--resume", "--time-limit", "0.2",
                         succeeds=False, env=no_plots)
        self.assertIn("time limit of 0.2 s", (self.scratch / "results/report.html").read_text())
        self.assertIn("[3/3]", self.run_command(SWEEP, *sizes, "--resume", env=no_plots))
        self.assertEqual(self.rows()[:len(finished)], finished)
        self.assertEqual({(row["ranks"], row["status"]) for row in self.rows()},
                         {(ranks, "ok") for ranks in "2345"})

    @needs_open_mpi
    def test_tuning_files_saved_on_windows_take_effect(self):
        path = self.scratch / "tuning.conf"
        for text in ("\ufeff# rules\r\n\r\ncoll_barrier_tuning = v1,1x2:p2p:tree:3\r\n",
                     "\ufeffcoll_barrier_tuning=v1, 1x2:p2p:tree:3"):
            path.write_bytes(text.encode())
            output = self.mpirun(2, EXEC, program("blocking"), "world", "p2p=tree/3",
                                 options=mca(mca_base_envar_file_prefix=path))
            self.assertIn("passed world", output)


if __name__ == "__main__":
    main()
