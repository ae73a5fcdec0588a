"""liblockstep on one node, with any MPI."""

import unittest

from harness import SANITIZED, Case, find_our_leaks, main, needs_diagnosis, program


class Library(Case):
    def test_hybrid(self):
        self.scenario(4, "library_forms", "hybrid", "one-node", component=False)

    def test_cartesian_neighbors(self):
        for ranks in (2, 6):
            self.scenario(ranks, "library_forms", "cartesian", "one-node", component=False)

    def test_graph_neighbors(self):
        self.scenario(5, "library_forms", "graphs", "one-node", component=False)

    def test_aligned(self):
        self.scenario(3, "library_forms", "aligned", component=False)
        self.scenario(3, "library_errors", "aligned_timeouts", component=False)

    def test_free_at_once(self):
        self.scenario(2, "library_forms", "early_free", component=False)

    def test_misuse(self):
        self.scenario(3, "library_errors", "misuse", component=False)

    @needs_diagnosis
    def test_timeouts(self):
        self.scenario(5, "library_errors", "timeouts", 0b00001, component=False)
        self.scenario(3, "library_errors", "absent_thread", component=False)

    def test_beside_the_component(self):
        self.scenario(3, "library_forms", "hybrid", "one-node")

    @unittest.skipUnless(SANITIZED, "needs AddressSanitizer")
    def test_the_leak_check_can_fail(self):
        self.mpirun(1, program("library_forms"), "leak", succeeds=None)
        self.assertTrue(find_our_leaks(self.sanitizer_reports()))


if __name__ == "__main__":
    main()
