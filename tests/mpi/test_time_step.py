"""liblockstep's serial section and reduction across ranks, with any MPI."""

from harness import Case, main


class TimeStep(Case):
    def test_one_node(self):
        self.scenario(4, "library_time_step", "time_step", component=False)


if __name__ == "__main__":
    main()
