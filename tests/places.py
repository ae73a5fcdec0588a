"""Checks of where a timeout says that the ranks are, on one node or across hosts."""

import re

from harness import BUILD, EXEC, SOURCE, Case, ours, program

HAS_LIBDW = any(BUILD.glob("libexec/**/lockstep-stacks"))


def line_of(mark, source="places.c"):
    lines = (SOURCE / "tests/mpi" / source).read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if re.search(rf"at:{mark}\b", line))


class Places(Case):
    def hold(self, ranks, parts, name="places"):
        output = self.scenario(ranks, name, "hold", self.log, parts, options=ours(timeout=0.5))
        self.assertNotIn("interrupted", output)
        self.assert_said_once("missing:", output)
        return output

    def check_places(self, ranks, hosts):
        """Takes 8 ranks, with each one's host."""
        output = self.hold(ranks, "cwwrrbts")
        pids = {int(rank): pid for rank, pid in re.findall(r"rank (\d) is pid (\d+)", output)}

        def process(rank):
            return f"{rank} ({hosts[rank]}, pid {pids[rank]})"

        def frame(function, mark=None):
            return f"{function} (places.c:{line_of(mark or function)})"

        for expected in (
                f"\n    ranks 3-4: in MPI_Recv, from {frame('exchange_halo')}, {frame('step')}, ",
                f"\n      first of them: {process(3)}\n",
                f"\n    rank {process(0)}: outside MPI, in refine (places.c:",
                f"\n    rank {process(5)}: in MPI_Barrier, from {frame('step', 'other_barrier')}",
                f"\n    rank {process(6)}: stopped, outside MPI, in {frame('step', 'stop')}",
                f"\n    rank {process(7)}: outside MPI, in {frame('rest')}",
                f"\n  waiting:\n    ranks 1-2: in MPI_Barrier, from {frame('step', 'barrier')}"):
            self.assertIn(expected, output)

    def check_fortran(self, ranks):
        """Takes 3 ranks."""
        for name in ("places_fortran", "places_fortran_bare"):
            output = self.mpirun(ranks, EXEC, program(name), succeeds=False,
                                 options=ours(timeout=0.5, timeout_action="abort"))
            for place, function in (("in MPI_Recv, from", "exchange_halo"),
                                    ("outside MPI, in", "refine"),
                                    ("in MPI_Barrier, from", "barrier")):
                position = (rf"{name}\+0x\w+" if name.endswith("bare")
                            else f"places.f90:{line_of(function, 'places.f90')}")
                named = r"\S+" if function == "barrier" else rf"{function}\S*"
                self.assertRegex(output, rf": {place} {named} \({position}\)")
