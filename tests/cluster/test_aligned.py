"""lockstep_wait_aligned among ranks whose clocks differ, in time namespaces."""

import re
import subprocess

from harness import FORWARDING, Case, main, needs_diagnosis, program


class Aligned(Case):
    def run_with_clocks(self, hosts, offsets):
        """Offsets are the seconds by which each rank's clock is ahead of the machine's."""
        if subprocess.run(["unshare", "--time", "true"], capture_output=True).returncode:
            self.skipTest("needs the privilege to make time namespaces")
        *command, _, _ = self.launcher(hosts)
        for offset in offsets:
            command += ["-np", 1, "unshare", "--time", "--monotonic", offset, "--fork",
                        "--kill-child", program("library_forms"), "aligned", ":", *FORWARDING]
        output = self.run_command(*command[:-1 - len(FORWARDING)])
        self.assertIn("passed aligned", output)
        self.assertEqual(sorted(map(int, re.findall(r"clock is (\d+) s ahead", output))),
                         sorted(offsets))

    def test_clocks_differ_between_hosts_and_within_the_first(self):
        self.run_with_clocks([3, 1, 1, 2], [5000, 5000, 90, 0, 31536000, 7, 7])

    @needs_diagnosis
    def test_timeouts(self):
        self.scenario([2, 1], "library_errors", "aligned_timeouts", component=False)

    def test_free_at_once(self):
        self.scenario([2, 1], "library_forms", "early_free", component=False)


if __name__ == "__main__":
    main()
