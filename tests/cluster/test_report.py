"""The report across hosts in network namespaces."""

import re

from harness import Case, main, ours


class Report(Case):
    def test_names_the_straggler(self):
        output = self.scenario([2, 2, 2], "report", "straggler", 3, 60, 15000,
                               options=ours(report="-"))
        self.assertEqual(re.findall("straggler: (.*?),", output), ["rank 3 (node02)"])


if __name__ == "__main__":
    main()
