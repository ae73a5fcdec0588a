"""The report, on one node."""

import re
import socket

from harness import Case, main, only_component, ours, read_csv

HOST = socket.gethostname().split(".")[0]


class Report(Case):
    def report(self, slow, episodes, delay, path="-"):
        return self.scenario(4, "report", "straggler", slow, episodes, delay,
                             options=ours(report=path))

    def test_names_the_straggler_of_a_freed_communicator(self):
        output = self.report(2, 60, 10000)
        table = output[output.index('"=solver, "A"", 4 ranks'):]
        self.assertRegex(table, r"episodes +60\n")
        self.assertRegex(table, r"algorithm +ranks=4 .*shm=tree")
        self.assertEqual(re.findall(r"straggler: rank (\d+) \((.*)\), last in", output),
                         [("2", HOST)])
        # A brief one gets a table of its own if the machine held it up.
        brief_tables = len(re.findall(r'\n"(?!=solver|MPI_COMM_WORLD)', output))
        self.assertIn(f"\n{300 - brief_tables} other communicators, summed", output)

    def test_names_nobody_when_the_load_is_even(self):
        for slow in ("0,1,2,3", "-1"):
            output = self.report(slow, 100, 3000)
            self.assertRegex(output, r"episodes +100\n")
            self.assertNotIn("straggler:", output)

    def test_csv_has_a_row_per_rank_over_several_batches(self):
        path = self.scratch / "waits.csv"
        path.write_text("an earlier, longer report\n" * 100000)
        self.report(1, 2200, 300, path)
        rows = read_csv(path)
        solver = [row for row in rows if row["communicator"] == "'=solver, \"A\""]
        self.assertEqual([(row["rank"], row["episodes"]) for row in solver],
                         [(str(rank), "2200") for rank in range(4)])
        self.assertEqual(min(solver, key=lambda row: float(row["wait_seconds"]))["rank"], "1")
        self.assertIn(int(solver[1]["episodes_last"]), range(1300, 2201))
        self.assertEqual(sum(int(row["episodes"]) for row in rows), 4 * (2200 + 300 + 1))

    def test_an_unwritable_path_is_reported_at_the_start_and_nothing_is_lost(self):
        output = self.report(0, 40, 0, self.scratch / "absent/report.txt")
        self.assert_said_once("absent/report.txt (No such file or directory)", output)
        self.assertLess(output.index("cannot write"), output.index("Lockstep barrier report"))

    @only_component
    def test_performance_variables(self):
        self.scenario(2, "report", "performance_variables")


if __name__ == "__main__":
    main()
