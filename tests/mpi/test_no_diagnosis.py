"""What a build with -DLOCKSTEP_WITH_DIAGNOSIS=OFF says to whoever asks for the diagnosis."""

from harness import Case, main, ours

NO_EFFECT = " has no effect: this Lockstep was built with -DLOCKSTEP_WITH_DIAGNOSIS=OFF"


class NoDiagnosis(Case):
    def test_the_parameters_are_answered_once_and_the_barrier_works(self):
        output = self.scenario(2, "no_diagnosis", "barrier", "",
                               options=ours(timeout=60, report="-"))
        self.assert_said_once("coll_barrier_timeout" + NO_EFFECT, output)
        self.assert_said_once("coll_barrier_report" + NO_EFFECT, output)

    def test_so_is_the_info_key(self):
        output = self.scenario(2, "no_diagnosis", "barrier", "timeout=60")
        self.assert_said_once("coll_barrier_timeout" + NO_EFFECT, output)
        self.assert_said_once(NO_EFFECT, output)

    def test_the_library_times_out_but_cannot_search(self):
        self.scenario(2, "no_diagnosis", "library", component=False)


if __name__ == "__main__":
    main()
