"""The report, on one node."""

import json
import os
import re
import socket
from datetime import datetime, timezone

from harness import (BUILD, EXEC, main, mca, only_component, only_ob1, ours, program, read_csv,
                     unsanitized)
from report_checks import HAS_LIBDW, ReportCase, named, site

HOST = socket.gethostname().split(".")[0]


class Report(ReportCase):
    def report(self, slow, episodes, delay, path="-", brief=0, wait="auto"):
        return self.scenario(4, "report", "straggler", slow, episodes, delay, brief,
                             options=ours(report=path, wait=wait))

    def test_names_the_straggler_of_a_freed_communicator(self):
        output = self.report(2, 60, 10000, brief=300)
        table = output[output.index('"=solver, "A"", 4 ranks'):]
        self.assertRegex(table, r"episodes +60\n")
        self.assertRegex(table, r"algorithm +ranks=4 .*shm=tree")
        self.assertEqual(named(table.partition("\n\n")[0]), [(2, HOST)])
        # A brief one gets a table of its own if the machine held it up.
        brief_tables = len(re.findall(r'\n"(?!=solver|MPI_COMM_WORLD)', output))
        self.assertIn(f"\n{300 - brief_tables} other communicators, summed", output)

    def test_names_nobody_when_the_load_is_even(self):
        for slow in ("0,1,2,3", "-1"):
            output = self.report(slow, 100, 3000)
            self.assertRegex(output, r"episodes +100\n")
            self.assertNotIn("straggler:", output)

    def test_csv_has_a_row_per_rank_over_several_batches(self):
        path = self.scratch / "waits.csv"
        path.write_text("an earlier, longer report\n" * 100000)
        self.report(1, 2200, 800, path, brief=300, wait="sleep")
        rows = read_csv(path)
        solver = [row for row in rows if row["communicator"] == "'=solver, \"A\""]
        self.assertEqual([(row["rank"], row["episodes"]) for row in solver],
                         [(str(rank), "2200") for rank in range(4)])
        self.assertEqual(min(solver, key=lambda row: float(row["wait_seconds"]))["rank"], "1")
        self.assertIn(int(solver[1]["episodes_last"]), range(1300, 2201))
        self.assertEqual(sum(int(row["episodes"]) for row in rows), 4 * (2200 + 300 + 1))
        self.assertEqual([row["straggler"] for row in solver], ["0", "1", "0", "0"])
        self.assertEqual([[entry[1] for entry in json.loads(row["sites"])] for row in solver],
                         [[2200]] * 4)
        self.run_command(BUILD / "bin/lockstep-report", path)
        self.assertIn("=solver, &quot;A&quot;", path.with_suffix(".html").read_text())

    def test_equal_and_rare_stragglers_by_call_site(self):
        self.check_sites(4, [HOST] * 4, "report")

    def test_call_sites_without_debug_information(self):
        self.check_sites(4, [HOST] * 4, "report_bare")

    @unsanitized
    def test_fortran(self):
        self.check_fortran(2, HOST)

    def test_back_to_back_calls_are_counted_at_their_sites(self):
        output = self.scenario(2, "report", "latency", options=ours(report="-"))
        self.assertEqual(re.findall(r": (\d+) calls", output), ["1500"] * 2)
        if HAS_LIBDW:
            self.assertRegex(output, site("report", "latency") + ": 1500 calls")

    def test_a_wrapper_is_told_apart_by_its_callers(self):
        for name in ("report", "report_bare"):
            output = self.scenario(2, name, "wrapped", options=ours(report="-", wait="sleep"))
            for caller, rest in (("assemble", "600 calls, .*, waiting for rank 1"),
                                 ("advance", "450 calls, ")):
                start = site(name, "synchronize", "end_phase", caller)
                self.assertRegex(output, f"{start}: {rest}")

    @unsanitized
    def test_user_level_threads_with_frames_of_ever_new_sizes(self):
        output = self.scenario(2, "report", "small_stacks", options=ours(report="-"))
        self.assertLess(max(map(int, re.findall(r"took (\d+) bytes of stack", output))), 8192)
        self.assertEqual(sum(map(int, re.findall(r": (\d+) calls?,", output))), 2 + 512)

    def test_an_aborted_run_leaves_no_report_and_destroys_none(self):
        path = self.scratch / "waits.csv"

        def run(scenario, **environment):
            self.mpirun(2, EXEC, "--report", path.name, program("report"), scenario,
                        succeeds=scenario != "aborted", env=environment)
            return {each.name: each.read_text() for each in self.scratch.glob("waits*")}

        first = run("no_barrier", LSB_JOBID="=17")["waits.csv"]
        row, = read_csv(path)
        self.assertEqual((row["program"], row["episodes"]), (str(program("report")), "0"))
        if "SLURM_JOB_ID" not in os.environ and "PBS_JOBID" not in os.environ:
            self.assertEqual(row["job"], "'=17")
        started = datetime.strptime(row["started"], "%Y-%m-%dT%H:%M:%S%z")
        self.assertLess(abs((datetime.now(timezone.utc) - started).total_seconds()), 600)
        self.assertEqual(run("aborted"), {"waits.csv.earlier": first})
        self.assertIn("moved an earlier report to waits.csv.earlier",
                      self.run_command(BUILD / "bin/lockstep-report", path.name, succeeds=False))

        path.write_text(first + "\n")
        kept = {"waits.csv.earlier": first, "waits.csv.earlier2": first + "\n"}
        self.assertEqual(run("aborted"), kept)

        # A run that ends well replaces the report at its path, through a link too, and no other.
        target = self.scratch / "target"
        target.write_text(first)
        target.chmod(0o640)
        path.symlink_to(target)
        files = run("latency")
        self.assertIn("MPI_COMM_WORLD", files.pop("waits.csv"))
        self.assertEqual(files, kept)
        self.assertEqual((path.is_symlink(), target.stat().st_mode & 0o777), (True, 0o640))
        self.assertEqual(list(self.scratch.glob("target*")), [target])

    @only_ob1
    def test_a_spawned_job_adds_its_id_to_regular_files_only(self):
        (self.scratch / "to-device").symlink_to(os.devnull)
        for name in ("to-device", "to-file"):
            self.scenario(2, "report", "spawning", EXEC,
                          options=mca(btl="self,tcp") + ours(report=self.scratch / name))
        device, parents, childs = sorted(self.scratch.glob("to-*"))
        self.assertEqual((device.name, parents.name), ("to-device", "to-file"))
        self.assertRegex(childs.name, r"^to-file\.\d+$")
        for path in (parents, childs):
            self.assertRegex(path.read_text(), r"episodes +1\n")

    @only_component
    def test_nonblocking_and_persistent_barriers_count_as_episodes(self):
        output = self.scenario(3, "report", "forms", options=ours(report="-"))
        self.assertRegex(output, r'"mixed", 3 ranks\n +episodes +22\n')
        self.assertRegex(output, r'"persistent", 3 ranks\n +episodes +20\n(.*\n){2}'
                                 r" +algorithm +persistent barriers only\n")
        self.assertNotIn("other communicator", output)

    def test_a_log_that_takes_the_report_keeps_its_lines(self):
        log = self.scratch / "output"
        log.write_text("Lockstep barrier report: of yesterday\n")
        self.mpirun(1, "sh", "-c", f'exec "$@" >>{log}', "sh", EXEC, "--report", "/dev/stdout",
                    program("report"), "no_barrier")
        self.assertRegex(log.read_text(), r"(?s)of yesterday\n.*report: 1 ranks, [^\n]*\n"
                                          r"Program \S+/report, started 2\S+Z, job \S+\n")

    def test_an_unwritable_path_is_reported_at_the_start_and_nothing_is_lost(self):
        output = self.report(0, 40, 0, self.scratch / "absent/report.txt")
        self.assert_said_once("absent/report.txt (No such file or directory)", output)
        self.assertLess(output.index("cannot write"), output.index("Lockstep barrier report"))

    @unsanitized  # whose own log would exceed the limit
    def test_what_a_file_size_limit_keeps_out_goes_to_standard_error(self):
        path = self.scratch / "waits.csv"
        path.write_text("format,communicator,communicator_id\n")
        output = self.scenario(2, "report", "size_limit", options=ours(report=path))
        self.assertRegex(output, r"\(File too large\), so here it is\nformat,communicator,")
        self.assertEqual([(each.name, each.read_text()) for each in self.scratch.glob("waits*")],
                         [("waits.csv.earlier", "format,communicator,communicator_id\n")])

    @only_component
    def test_performance_variables(self):
        self.scenario(2, "report", "performance_variables")


if __name__ == "__main__":
    main()
