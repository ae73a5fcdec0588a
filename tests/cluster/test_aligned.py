"""lockstep_wait_aligned among ranks whose clocks differ, in time namespaces."""

import re
import subprocess

from harness import Case, main, program


class Aligned(Case):
    def run_with_clocks(self, hosts, offsets):
        """Offsets are the seconds by which each rank's clock is ahead of the machine's."""
        if subprocess.run(["unshare", "--time", "true"], capture_output=True).returncode:
            self.skipTest("needs the privilege to make time namespaces")
        *command, _, _ = self.launcher(hosts)
        for offset in offsets:
            command += ["-np", 1, "unshare", "--time", "--monotonic", offset, "--fork",
                        "--kill-child", program("library_forms"), "aligned", ":"]
        output = self.run_command(*command[:-1])
        self.assertIn("passed aligned", output)
        self.assertEqual(sorted(map(int, re.findall(r"clock is (\d+) s ahead", output))),
                         sorted(offsets))

    def test_each_host_has_its_own_clock(self):
        self.run_with_clocks([2, 1, 1, 1], [5000, 5000, 0, 31536000, 7])

    def test_ranks_of_one_host_have_different_clocks(self):
        self.run_with_clocks([3, 2], [0, 90, 0, 4000, 1])

    def test_timeouts(self):
        self.scenario([2, 1], "library_errors", "aligned_timeouts", component=False)

    def test_free_at_once(self):
        self.scenario([2, 1], "library_forms", "early_free", component=False)


if __name__ == "__main__":
    main()
