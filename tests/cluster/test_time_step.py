"""liblockstep's serial section and reduction, and the shared window's example, on several hosts."""

from harness import BUILD, Case, main


class TimeStep(Case):
    def test_serial_section_and_reduction(self):
        self.scenario([2, 1], "library_time_step", "time_step", component=False)

    def test_shared_window_gives_the_result_of_one_host(self):
        example = BUILD / "docs/examples/example_shared_window"
        if not example.exists():
            self.skipTest("the examples need OpenMP")
        self.assertIn("heat at the source 50.047089979", self.mpirun([2, 1], example))


if __name__ == "__main__":
    main()
