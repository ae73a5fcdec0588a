"""Checks of the report's stragglers and call sites, on one node or across hosts."""

import re

from harness import BUILD, EXEC, SOURCE, Case, ours, program

HAS_LIBDW = (BUILD / "libexec/lockstep/lockstep-stacks").exists()


def line_of(mark, source):
    lines = (SOURCE / "tests/mpi" / source).read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if re.search(rf"at:{mark}\b", line))


def named(output):
    return sorted((int(rank), host) for rank, host in
                  re.findall(r"^ *straggler: rank (\d+) \((.*)\), last in", output, re.MULTILINE))


def frame(name, function):
    """A pattern for how the report shows the call that is marked with the function's name."""
    source = "report.f90" if "fortran" in name else "report.c"
    offset = rf"{name}\+0x\w+"
    if not HAS_LIBDW:
        return offset
    position = offset if name.endswith("bare") else f"{source}:{line_of(function, source)}"
    return rf"\S*{function}\S* \({position}\)"


def site(name, *functions):
    """A pattern for the start of a site's line, with the innermost functions given."""
    call, *callers = (frame(name, function) for function in functions)
    return rf"\n    {call}{', from ' if callers else ''}{', '.join(callers)}(?:, .*)?"


class ReportCase(Case):
    """Its ranks sleep in the barrier, so that a loaded machine lets them leave it on time."""

    def check_sites(self, ranks, hosts, name):
        """Takes 4 ranks, with each one's host."""
        output = self.scenario(ranks, name, "sites", options=ours(report="-", wait="sleep"))
        self.assertEqual(named(output), [(rank, hosts[rank]) for rank in (1, 2, 3)], output)
        share = r"[\d.]+% of run time"
        for function, rest in (
                ("solve", f"16 calls, {share}, waiting for ranks 1, 2"),
                ("await_checkpoint", f"1 call on 3 of the ranks, {share}, waiting for rank 3"),
                ("checkpoint", f"1 call on 1 of the ranks, {share}")):
            self.assertRegex(output, f"{site(name, function)}: {rest}\n")
        self.assertRegex(output, r"\n\nWaiting took .* of it is imbalance: ")

    def check_fortran(self, ranks, host):
        """Takes 2 ranks, with the second one's host."""
        if not program("report_fortran").exists():
            self.skipTest("needs Fortran")
        for name in ("report_fortran", "report_fortran_bare"):
            output = self.mpirun(ranks, EXEC, program(name), options=ours(report="-", wait="sleep"))
            self.assertEqual(named(output), [(1, host)], output)
            self.assertRegex(output, site(name, "solve") + ": 10 calls, .*, waiting for rank 1\n")
            self.assertEqual(output.count(": 10 calls"), 3, output)
