"""The programs in docs/examples."""

import os
import re

from harness import BUILD, EXEC, OPEN_MPI, ROUTE, SOURCE, Case, main, ours

EXAMPLES = BUILD / "docs/examples"


def heat_at_center(size=24, steps=100):
    """What stencil.f90 computes, serially."""
    inside = range(1, size + 1)
    heat = [[100.0 if y == 0 else 0.0] * (size + 2) for y in range(size + 2)]
    for _ in range(steps):
        old = [row[:] for row in heat]
        for y in inside:
            for x in inside:
                heat[y][x] = (old[y][x - 1] + old[y][x + 1] + old[y - 1][x] + old[y + 1][x]) / 4
    return heat[size // 2][size // 2]


class Examples(Case):
    def test_threads(self):
        self.assertEqual(self.run_command(EXAMPLES / "example_threads"), "total 42\n")

    def test_two_phase(self):
        self.assertEqual(self.run_command(EXAMPLES / "example_two_phase"), "total 165\n")

    def test_hybrid(self):
        self.assertEqual(self.mpirun(2, EXAMPLES / "example_hybrid").count("steps 200\n"), 2)

    def test_fewer_threads_than_were_asked_for(self):
        limit = {"OMP_THREAD_LIMIT": "2"}
        self.assertEqual(self.run_command(EXAMPLES / "example_threads", env=limit), "total 3\n")
        self.assertEqual(self.run_command(EXAMPLES / "example_two_phase", env=limit), "total 110\n")
        output = self.mpirun(2, EXAMPLES / "example_hybrid", env={"OMP_THREAD_LIMIT": "1"})
        self.assertEqual(output.count("steps 100\n"), 2)

    def test_as_many_threads_as_openmp_likes(self):
        for name, totals in (("threads", "0|3|15|42"), ("two_phase", "55|110|165")):
            output = self.run_command(EXAMPLES / f"example_{name}", env={"OMP_DYNAMIC": "true"})
            self.assertRegex(output, f"^total ({totals})\n$")

    def test_fences(self):
        output = self.mpirun(2, EXEC, EXAMPLES / "example_fences", options=ours(verbose=1))
        self.assertIn("total heat 1000.000\n", output)
        self.assertEqual("via=component" in output, ROUTE == "component")

    def test_aligned(self):
        self.assertRegex(self.mpirun(2, EXAMPLES / "example_aligned"), r"\d+ of 100 broadcasts")

    def test_the_manuals_program(self):
        page = (SOURCE / "docs/library.md").read_text(encoding="utf-8")
        (self.scratch / "app.c").write_text(re.search("```c\n(.*?)```", page, re.DOTALL)[1])
        self.run_command(os.environ["LOCKSTEP_TEST_MPICC"], "-Wall", "-Werror", "app.c",
                         f"-I{SOURCE}/hybrid/include", f"-L{BUILD}/lib", "-llockstep",
                         f"-Wl,-rpath,{BUILD}/lib", "-o", "app")
        # MPICH's ranks write a line and its end apart.
        line = "everyone is here" + ("\n" if OPEN_MPI else "")
        self.assertEqual(self.mpirun(2, self.scratch / "app").count(line), 2)

    def test_neighbor(self):
        self.assertIn("hops 100\n", self.mpirun(4, EXAMPLES / "example_neighbor"))

    def test_fortran_stencil(self):
        stencil = EXAMPLES / "example_stencil"
        if not stencil.exists():
            self.skipTest("needs a Fortran compiler")
        # The second job is granted fewer threads than it asks for.
        for ranks, threads in ((4, {"OMP_NUM_THREADS": "2"}),
                               (1, {"OMP_NUM_THREADS": "5", "OMP_THREAD_LIMIT": "3"})):
            output = self.mpirun(ranks, stencil, env=threads)
            found = re.search(r"heat at the center +(\S+)", output)
            self.assertAlmostEqual(float(found[1]), heat_at_center(), places=9)


if __name__ == "__main__":
    main()
