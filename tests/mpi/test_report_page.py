"""The report of large made-up jobs, and the page that lockstep-report makes of a CSV."""

import csv
import io
import json
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import BUILD, SOURCE, TIME_LIMIT, Case, main, program, unsanitized
from report_checks import named

COMMAND = BUILD / "bin/lockstep-report"
RELEASE_1_0 = (Path(__file__).parent / "report-1.0.csv").read_text()
RELEASE_1_1 = (SOURCE / "tests/package/releases/1.1.0/report.csv").read_text()
HEADER = RELEASE_1_0.splitlines()[0]


def made_up(ranks, team_size, situation, form):
    """Returns the report, and rank 0's peers and most bytes."""
    done = subprocess.run([program("report_scale"), str(ranks), str(team_size), situation, form],
                          capture_output=True, text=True, timeout=TIME_LIMIT, check=True)
    peers, memory = re.search(r"rank 0: (\d+) peers, (\d+) bytes", done.stderr).groups()
    return done.stdout, int(peers), int(memory)


def section(page, heading):
    """The words under a heading."""
    markup = page.partition(f"<h2>{heading}</h2>")[2].partition("<h2>")[0]
    return " ".join(re.sub(r"<[^>]*>", " ", markup).split())


@unsanitized
class Reduction(Case):
    def test_rank_0_needs_no_more_for_more_ranks_and_communicators(self):
        for form in ("text", "csv"):
            _, _, small = made_up(128, 64, "rare", form)
            report, peers, large = made_up(4096, 2, "rare", form)
            self.assertEqual(peers, 2)
            self.assertGreater(small, 0)
            self.assertLessEqual(large, small + 256)  # the allocator rounds
            self.assertLess(large, 192 << 10)
        rows = list(csv.DictReader(io.StringIO(report)))
        self.assertEqual(len({(row["communicator_id"], row["rank"]) for row in rows}), 2 * 4096)
        self.assertEqual([(row["rank"], row["episodes_last"], row["cost_seconds"])
                          for row in rows if row["straggler"] == "1"], [("77", "1", "1.000000")])
        self.assertEqual(json.loads(rows[-1]["sites"]), [['halo (a\\"b.c:7)', 12, 12e-6, 0, 0]])

    def test_a_rank_that_is_late_once(self):
        report = made_up(200, 4, "rare", "text")[0]
        self.assertEqual(named(report), [(77, "node0001")])
        self.assertIn("last in 8% of episodes, cost the others 1.0 s", report)
        self.assertIn("least 0.012 s, median 1.012 s, most 1.012 s", report)
        self.assertIn("\n39 other communicators, summed\n  episodes       468\n", report)

    def test_a_slow_host(self):
        report = made_up(256, 4, "host", "text")[0]
        self.assertEqual([host for _, host in named(report)], ["node0001"] * 32)
        self.assertIn("and 32 more stragglers", report)
        self.assertIn("waiting for ranks 64, 65, 66, 67, 68, 69, 70, 71 and 56 more\n", report)

    def test_nobody_is_named_for_turns_or_latency(self):
        for situation, cause in (("turns", "imbalance"), ("even", "the barrier's own latency")):
            report = made_up(64, 4, situation, "text")[0]
            self.assertEqual(named(report), [])
            self.assertIn(f"100% of it is {cause}", report.splitlines()[-1])


class Page(Case):
    def convert(self, text, succeeds=True, encoding="utf-8"):
        """Returns the page, or else the error."""
        (self.scratch / "waits.csv").write_text(text, encoding=encoding)
        output = self.run_command(COMMAND, "waits.csv", succeeds=succeeds)
        self.assertNotIn("Traceback", output)
        return (self.scratch / "waits.html").read_text(encoding="utf-8") if succeeds else output

    def test_a_report_of_release_1_0(self):
        page = self.convert(RELEASE_1_0)
        self.assertRegex(section(page, "Stragglers"),
                         r"run rank 0 node01 MPI_COMM_WORLD 2.502 s 89.0%$")
        self.assertIn("node01 4 0.015 s 2.518 s 1.890 s 67.2%", section(page, "Waiting by host"))
        self.assertIn("no call sites", section(page, "Waiting by call site"))
        self.assertNotRegex(page, r"src=|href=|url\(|@import")

    def test_a_report_of_release_1_1(self):
        page = self.convert(RELEASE_1_1)
        self.assertIn("(measure.c:21) solver 5,489 none", section(page, "Waiting by call site"))
        self.assertIn("does not name its run", page)

    def test_as_a_spreadsheet_saves_it(self):
        page = self.convert(RELEASE_1_0)
        semicolons = re.sub(r"(\d)\.(\d)", r"\1,\2", RELEASE_1_0.replace(",", ";"))
        self.assertEqual(self.convert(semicolons, encoding="utf-8-sig"), page)
        self.assertEqual(self.convert(f"Waits\n\n{RELEASE_1_0}\n".replace("\n", "\r\n"),
                                      encoding="utf-16"), page)

    @unsanitized
    def test_call_sites(self):
        page = self.convert(made_up(128, 64, "rare", "csv")[0])
        self.assertIn("solve (solver.c:88) MPI_COMM_WORLD 12 rank 77 1.004 s 7.7%",
                      section(page, "Waiting by call site"))
        self.assertIn("Program ./app · started 2026-01-02T03:04:05Z · job 4711.0", page)

    @unsanitized
    def test_callers_and_the_run_stay_text(self):
        report = made_up(128, 64, "host", "csv")[0].replace("./app", "<img>")
        page = self.convert(report.replace("solver.c:88)", "a.c:1), from f<img> (b.c:2)"))
        self.assertNotIn("<img", page)
        self.assertIn("solve (a.c:1) from f&lt;img&gt; (b.c:2) MPI_COMM_WORLD 12 ranks 64, 65, ",
                      section(page, "Waiting by call site"))
        self.assertIn("one job's report",
                      self.convert(report.replace("4711", "4712", 1), succeeds=False))

    def test_names_stay_text(self):
        name = "</script><img src=x>"
        page = self.convert(RELEASE_1_0.replace("node01", name).replace("MPI_COMM_WORLD", name))
        self.assertNotIn("<img", page)
        self.assertIn("&lt;/script&gt;&lt;img src=x&gt;", page)

    def test_a_name_in_another_encoding_is_shown_with_a_warning(self):
        page = self.convert(RELEASE_1_0.replace("node01", "caf\xe9"), encoding="latin-1")
        self.assertIn("caf&lt;e9&gt;", page)
        self.assert_said_once("line 2: this is not UTF-8", self.log.read_text())

    def test_100000_ranks_make_a_small_page(self):
        rows = (f"1,world,0,{rank},{rank},node{rank // 64},plan,10,"
                + ("0.1,10,5,9\n" if rank == 54321 else "5.1,0,0,9\n") for rank in range(100000))
        page = self.convert(f"{HEADER}\n{''.join(rows)}")
        self.assertIn("rank 54321 node848 world", section(page, "Stragglers"))
        self.assertLess(page.count("<"), 5000)
        self.assertLess(len(page), 2 << 20)

    @unittest.skipUnless(shutil.which("chromium"), "needs Chromium")
    def test_a_browser_lists_the_ranks(self):
        self.convert(RELEASE_1_0)
        shown = self.run_command(
            "chromium", "--headless", "--no-sandbox", "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={self.scratch}/browser",
            "--dump-dom", (self.scratch / "waits.html").as_uri())
        self.assertIn('id="found"><tr><td>0</td><td>node01</td><td>0.015244 s</td>', shown)

    def test_bad_input_is_named_and_loses_nothing(self):
        page = self.convert(RELEASE_1_0)
        for text, cause in (("", "is no barrier report"),
                            ("Lockstep barrier report: 4 ranks\n", "name that ends in .csv"),
                            (RELEASE_1_0[:-30], "line 5: this has 9 cells"),
                            (RELEASE_1_0.replace("host,", ""), "the header lacks host"),
                            (RELEASE_1_0.replace("\n1,", "\n2,"), "line 2: the format is 2"),
                            (RELEASE_1_0.replace("0.015244", "nan"), "wait_seconds is 'nan'"),
                            (RELEASE_1_0 + RELEASE_1_0.splitlines()[1], "one job's report")):
            self.assertIn(cause, self.convert(text, succeeds=False))
        self.assertEqual((self.scratch / "waits.html").read_text(encoding="utf-8"), page)
        self.assertIn("would overwrite",
                      self.run_command(COMMAND, "waits.csv", "-o", "waits.csv", succeeds=False))


if __name__ == "__main__":
    main()
