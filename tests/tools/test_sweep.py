"""lockstep-sweep on this machine."""

import signal
import time

from harness import EXEC, MPIRUN, SWEEP, Case, main, mca, program, read_csv

BRIEF = ["--seconds", "0.1", "--threads", "1", "--oversubscribe", "--algorithms", "tree"]


class Sweep(Case):
    def rows(self):
        return read_csv(self.scratch / "results/results.csv")

    def launcher_that(self, cases):
        """An mpirun with the given shell cases for its arguments."""
        path = self.scratch / "mpirun"
        path.write_text(f'#!/bin/sh\ncase "$*" in {cases} esac\nexec {MPIRUN} "$@"\n')
        path.chmod(0o755)
        return ["--mpirun", path]

    def test_quick_sweep_and_what_follows_it(self):
        self.run_command(SWEEP, "--quick", "--oversubscribe")
        self.assertEqual({row["suite"] for row in self.rows()}, {"barrier", "threads", "hybrid"})
        report = self.scratch / "results/report.html"
        page, before = report.read_text(), self.rows()
        self.assertEqual(page.count('src="data:image/svg+xml'), 3)
        self.assertNotRegex(page, "https?:")
        self.assertIn("is ON", self.mpirun(2, EXEC, "--check",
                                           options=["--tune", "results/tuning.conf"]))
        self.assertIn("--resume", self.run_command(SWEEP, "--quick", succeeds=False))
        report.unlink()
        self.run_command(SWEEP, "--redraw", "results")
        self.assertEqual((report.read_text(), self.rows()), (page, before))

    def test_dry_run_prints_commands_and_writes_nothing(self):
        output = self.run_command(SWEEP, *BRIEF, "--ranks", "2,3", "--dry-run",
                                  "--", "-x", "A=b; c")
        self.assertRegex(output,
                         r"^(\S*mpirun .* -np [23] .*-x 'A=b; c' \S*lockstep-exec .*\n){2}$")
        self.assertFalse((self.scratch / "results").exists())

    def test_bad_input_is_refused(self):
        for words, cause in ((["--ranks", "100000"], "--oversubscribe"), (["--ranks", "1"], "2 up"),
                             (["--algorithms", "oak"], "butterfly"), (["--mca"], "after --"),
                             (["--hostfile", "absent"], "cannot read absent")):
            self.assertIn(cause, self.run_command(SWEEP, *words, succeeds=False))

    def test_failures_and_interrupts_lose_nothing_and_resume(self):
        sizes = [*BRIEF, "--ranks", "2,3,4,5"]
        faulty = self.launcher_that('*"-np 2"*) echo no route >&2; exit 3;; '
                                    '*"-np 4"*) touch started; exec sleep 100;;')
        sweep = self.start([SWEEP, *sizes, *faulty])
        while not (self.scratch / "started").exists() and sweep.poll() is None:
            time.sleep(0.05)
        sweep.send_signal(signal.SIGINT)
        self.assertRegex(self.finish(sweep, succeeds=False), r"\[3/4\].* left")
        finished = [row for row in self.rows() if row["status"] == "ok"]
        self.assertEqual({row["ranks"] for row in finished}, {"3"})
        self.assertEqual(self.rows()[0]["error"], "exit status 3: no route")

        self.run_command(SWEEP, *BRIEF, "--ranks", "4", *faulty, "--resume", "--time-limit", "0.2",
                         succeeds=False)
        self.assertIn("time limit of 0.2 s", (self.scratch / "results/report.html").read_text())
        self.assertIn("[3/3]", self.run_command(SWEEP, *sizes, "--resume"))
        self.assertEqual(self.rows()[:len(finished)], finished)
        self.assertEqual({(row["ranks"], row["status"]) for row in self.rows()},
                         {(ranks, "ok") for ranks in "2345"})

    def test_runs_without_matplotlib(self):
        (self.scratch / "matplotlib.py").write_text("raise ImportError")
        output = self.run_command(SWEEP, *BRIEF, "--ranks", "2",
                                  env={"PYTHONPATH": str(self.scratch)})
        self.assertIn("python3-matplotlib", output)
        self.assertIn("winner", (self.scratch / "results/report.html").read_text())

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
