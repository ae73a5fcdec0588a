"""Programs, parameters and stored files of releases 1.0.0 and 1.1.0 work unchanged.

releases/ has each release's headers, and files that its tools wrote from made-up timings."""

import os
import re
import shutil

from harness import BENCH, BUILD, EXEC, SOURCE, SWEEP, Case, main, mca, read_csv

RELEASES = ("1.0.0", "1.1.0")
FROZEN = SOURCE / "tests/package/releases"
REPORT = BUILD / "bin/lockstep-report"
RESULTS = {"1.0.0": SOURCE / "tests/tools/results-format-1.csv",
           "1.1.0": FROZEN / "1.1.0/results.csv"}
REPORTS = {"1.0.0": SOURCE / "tests/mpi/report-1.0.csv", "1.1.0": FROZEN / "1.1.0/report.csv"}

INFO_KEYS = {"algorithm": "tournament", "shm_algorithm": "auto", "shm": "0", "radix": "0",
             "wait": "sleep", "warmup": "0", "timeout": "100", "timeout_action": "warn"}
PARAMETERS = {"algorithm": "butterfly", "shm_algorithm": "tree", "shm": "1", "radix": "3",
              "wait": "yield", "warmup": "32", "timeout": "99.5", "timeout_action": "abort",
              "report": "waits.csv", "tuning": "v1,4x4:p2p:tree:4", "priority": "90",
              "verbose": "1"}
FLAGS = {
    EXEC: "check via help version",
    BENCH: "suite only algorithms transports peers radix threads seconds rounds iterations detail "
           "work skew communicators imbalance sor-size mgrid-size fft-size lu-size csv "
           "list-algorithms help version",
    SWEEP: "hostfile ranks ranks-per-node threads algorithms transports radix seconds time-limit "
           "oversubscribe quick dry-run out mpirun launcher resume overwrite redraw help version",
    REPORT: "output help version",
}


def declarations_of(release):
    text = "".join((FROZEN / release / name).read_text()
                   for name in ("lockstep_threads.h", "lockstep.h"))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.DOTALL)


def prototypes_in(declarations):
    return re.findall(r"^(?:typedef|int|const char)[ *\w]*\([^;]*\);", declarations, re.MULTILINE)


def as_assertions(declarations):
    """C that compiles after today's header only if that has the same binary interface."""
    lines = prototypes_in(declarations)
    for name, value in re.findall(r"(LOCKSTEP_\w+) = (-?\d+)", declarations):
        lines.append(f'_Static_assert({name} == {value}, "{name}");')
    for name, fields in re.findall(r"typedef struct (\w+) \{(.*?)\}", declarations, re.DOTALL):
        lines.append(f"struct old_{name} {{{fields}}};")
        for field in re.findall(r"(\w+);", fields):
            old, new = f"((struct old_{name} *)0)->{field}", f"(({name} *)0)->{field}"
            lines.append(f"_Static_assert(offsetof(struct old_{name}, {field}) == offsetof({name}, "
                         f"{field}) && __builtin_types_compatible_p(__typeof__({old}), "
                         f'__typeof__({new})), "{field}");')
    return "\n".join(["#include <lockstep.h>", *lines])


class Programs(Case):
    def compile_against_today(self, declarations, succeeds=True):
        (self.scratch / "same.c").write_text(as_assertions(declarations))
        return self.run_command(os.environ["LOCKSTEP_TEST_MPICC"], "-fsyntax-only", "same.c",
                                f"-I{SOURCE}/hybrid/include", succeeds=succeeds)

    def exported_by(self, library):
        self.assertRegex(self.run_command("objdump", "-p", library), rf"SONAME +{library.name}\n")
        return set(self.run_command("nm", "--dynamic", "--defined-only", library).split())

    def test_functions_constants_and_structures_are_as_they_were(self):
        for release in RELEASES:
            self.compile_against_today(declarations_of(release))

    def test_a_change_to_any_of_them_would_show(self):
        changed = (declarations_of("1.0.0").replace("TIMEOUT = 9", "TIMEOUT = 8")
                   .replace("int radix;", "float radix;").replace("int capacity", "long capacity"))
        errors = " ".join(re.findall("error: .*", self.compile_against_today(changed, False)))
        for name in ("LOCKSTEP_ERR_TIMEOUT", "radix", "lockstep_missing"):
            self.assertIn(name, errors)

    def test_the_libraries_keep_their_names_and_symbols(self):
        names = set(re.findall(r"^(?:int |const char \*)(\w+)\(",
                               "".join(map(declarations_of, RELEASES)), re.MULTILINE))
        self.assertEqual(len(names), 21)
        self.assertEqual(names - self.exported_by(BUILD / "lib/liblockstep.so.1"), set())
        self.assertEqual(names - self.exported_by(BUILD / "lib/liblockstep_threads.so.1"),
                         {"lockstep_hybrid_create", "lockstep_neighbor_create"})

    def test_the_fortran_library_keeps_its_symbols(self):
        library = BUILD / "lib/liblockstep_fortran.so.1"
        if not library.exists() or b"libgfortran" not in library.read_bytes():
            self.skipTest("needs GNU Fortran")
        names = set((FROZEN / "1.1.0/fortran-symbols.txt").read_text().split())
        self.assertEqual(names - self.exported_by(library), set())

    def run_program(self, release, route, **settings):
        keys = [word for key, value in INFO_KEYS.items() for word in (f"coll_barrier_{key}", value)]
        output = self.mpirun(2, EXEC, BUILD / f"tests/package/program_of_{release}", *keys,
                             **settings)
        self.assertRegex(output, f"world: .* shm=tree/3 p2p=none wait=yield via={route}")
        self.assertRegex(output, "keyed: .* shm=none p2p=tournament wait=sleep")
        self.assertIn('coll:barrier: "MPI_COMM_WORLD": ranks=2', output)
        self.assertEqual([line for line in output.splitlines() if "ranks=2" not in line
                          and "waits.csv" not in line and "coll:barrier" in line], [])
        # Scripts read the report by its columns' names and places.
        columns = list(read_csv(REPORTS[release])[0])
        self.assertEqual(list(read_csv(self.scratch / "waits.csv")[0])[:len(columns)], columns)

    def test_a_program_of_1_0_with_its_mca_parameters_and_info_keys(self):
        self.run_program("1.0.0", "component", options=mca(
            **{f"coll_barrier_{name}": value for name, value in PARAMETERS.items()}))

    def test_a_program_of_1_1_with_its_variables_and_info_keys(self):
        variables = {**PARAMETERS, "timeout_action": "abort_all", "via": "preload"}
        self.run_program("1.1.0", "preload", env={f"LOCKSTEP_{name.upper()}": value
                                                  for name, value in variables.items()})

    def test_the_commands_keep_their_flags(self):
        for command, flags in FLAGS.items():
            known = re.findall(r"--([a-z-]+)", self.run_command(command, "--help"))
            self.assertEqual(set(flags.split()) - set(known), set(), command)


class StoredFiles(Case):
    def test_tuning_files_take_effect(self):
        old, new = (FROZEN / release / "tuning.conf" for release in RELEASES)
        # The rule for 1 x 2 becomes one that differs from the default.
        edited = self.scratch / "tuning.conf"
        edited.write_text(old.read_text().replace("1x2:shm:auto", "1x2:shm:tournament"))
        self.assertIn("shm=tournament", self.mpirun(2, EXEC, "--check", options=["--tune", edited]))
        self.assertIn("shm=none p2p=tree/3",
                      self.mpirun(2, EXEC, "--check", env={"LOCKSTEP_TUNING": str(new)}))

    def test_results_are_drawn_whole_and_their_rules_are_kept(self):
        for release, results in RESULTS.items():
            folder = self.scratch / release
            folder.mkdir()
            shutil.copy(results, folder / "results.csv")
            shutil.copy(FROZEN / release / "tuning.conf", folder)
            output = self.run_command(SWEEP, "--redraw", folder)
            page = (folder / "report.html").read_text()
            for row in read_csv(results):
                self.assertIn(f"<td>{row['barrier'] or row['error']}</td>", page)
            self.assertEqual((folder / "tuning.conf").read_text(),
                             (FROZEN / release / "tuning.conf").read_text())
            self.assertIn("\n    mpirun lockstep-exec ", output)
            # Release 1.0 ran no second jobs, so its results alone no longer give its rules.
            self.assertEqual("whose rules are not the report's" in output, release == "1.0.0")

    def test_a_sweep_of_1_1_is_resumed(self):
        (self.scratch / "results").mkdir()
        (self.scratch / "hosts").write_text("localhost slots=2\n")
        shutil.copy(RESULTS["1.1.0"], self.scratch / "results")
        output = self.run_command(SWEEP, "--resume", "--dry-run", "--hostfile", "hosts", "--ranks",
                                  "2,3,4", "--threads", 1, "--oversubscribe", "--seconds", 0.1,
                                  "--algorithms", "tree", "--radix", 3,
                                  env={"TMPDIR": str(self.scratch)})
        self.assertEqual(re.findall(r"-np (\d+)", output), ["4"])

    def test_reports_become_pages(self):
        for path in REPORTS.values():
            self.run_command(REPORT, path, "-o", "page.html")
            self.assertIn(read_csv(path)[0]["communicator"],
                          (self.scratch / "page.html").read_text())
        self.assertIn("give_comm (comms.c:71)", (self.scratch / "page.html").read_text())


if __name__ == "__main__":
    main()
