"""The programs in docs/examples."""

import re

from harness import BUILD, EXEC, ROUTE, Case, main, ours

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


def heat_at_source(cells, steps=100):
    """What shared_window.c computes, serially."""
    heat = [1000.0] + [0.0] * (cells - 1)
    for _ in range(steps):
        heat = [(heat[i - 1] + heat[i] + heat[(i + 1) % cells]) / 3 for i in range(cells)]
    return heat[0]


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

    def test_jacobi_equals_its_twin(self):
        twin = self.mpirun(2, EXAMPLES / "example_jacobi_openmp",
                           env={"OMP_NUM_THREADS": "2", "OMP_WAIT_POLICY": "passive"})
        steps, mean = re.search(r"(\d+) steps, mean heat (\S+)", twin).groups()
        self.assertGreater(int(steps), 100)
        self.assertTrue(15 < float(mean) < 25, twin)  # by symmetry it tends to a quarter of 100
        self.assertIn(f"{steps} steps, mean heat {mean}\n",
                      self.mpirun(2, EXAMPLES / "example_jacobi", env={"OMP_NUM_THREADS": "3"}))

    def test_shared_window(self):
        output = self.mpirun(3, EXAMPLES / "example_shared_window")
        found = re.search(r"heat at the source (\S+)", output)
        self.assertAlmostEqual(float(found[1]), heat_at_source(3 * 8), places=9)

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
