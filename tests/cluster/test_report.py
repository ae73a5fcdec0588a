"""The report across hosts in network namespaces."""

from harness import main, ours, unsanitized
from report_checks import ReportCase, named


class Report(ReportCase):
    def test_names_the_straggler(self):
        output = self.scenario([2, 2, 2], "report", "straggler", 3, 60, 15000, 20,
                               options=ours(report="-"))
        self.assertEqual(named(output), [(3, "node02")])

    def test_names_nobody_when_lateness_rotates(self):
        output = self.scenario([2, 2], "report", "straggler", -1, 100, 4000, 0,
                               options=ours(report="-"))
        self.assertRegex(output, r"episodes +100\n")
        self.assertEqual(named(output), [])

    def test_equal_and_rare_stragglers_by_call_site(self):
        for name in ("report", "report_bare"):
            self.check_sites([2, 1, 1], ["node01", "node01", "node02", "node03"], name)

    @unsanitized
    def test_fortran(self):
        self.check_fortran([1, 1], "node02")


if __name__ == "__main__":
    main()
