"""The programs in docs/examples."""

from harness import BUILD, Case, main

EXAMPLES = BUILD / "docs/examples"


class Examples(Case):
    def test_threads(self):
        self.assertEqual(self.run_command(EXAMPLES / "example_threads"), "total 42\n")

    def test_two_phase(self):
        self.assertEqual(self.run_command(EXAMPLES / "example_two_phase"), "total 165\n")

    def test_hybrid(self):
        self.assertEqual(self.mpirun(2, EXAMPLES / "example_hybrid").count("steps 200\n"), 2)

    def test_neighbor(self):
        self.assertIn("hops 100\n", self.mpirun(4, EXAMPLES / "example_neighbor"))


if __name__ == "__main__":
    main()
