"""The sweep's hostfiles, layouts and CSV, as people really save them."""

import csv
import io
import sys

from harness import SOURCE, Case, main

sys.path.insert(0, str(SOURCE / "mpi_bench/sweep"))
from lockstep_sweep import hosts, points, report, results, tuning  # noqa: E402
from lockstep_sweep.hosts import Host  # noqa: E402
from lockstep_sweep.text_files import SweepError  # noqa: E402

# Made-up figures in the format of release 1.0. Every later release must read it whole.
FORMAT_1 = SOURCE / "tests/tools/results-format-1.csv"


class Files(Case):
    def saved(self, text, encoding="utf-8"):
        path = self.scratch / "file"
        path.write_bytes(text.encode(encoding))
        return path


class Hostfiles(Files):
    def test_messy_files_read_like_clean_ones(self):
        for text, encoding in (("a slots=4\nb slots=2 max_slots=2\n", "utf-8"),
                               ("# ours\r\n\r\na slots=4\r\nb max_slots=2 # small", "utf-8-sig"),
                               ("a\na\nb\tslots = 2  max-slots=2\nA slots=2\n", "utf-16"),
                               (" a:4 # café\rb Slots=2 max_slots=2\r", "cp1252")):
            self.assertEqual(hosts.read_hostfile(self.saved(text, encoding), 9),
                             [Host("a", 4), Host("b", 2, 2)], text)
        self.assertEqual(hosts.read_hostfile(self.saved("a"), 9), [Host("a", 9)])

    def test_faults_give_the_line_and_the_cause(self):
        for line, cause in (("b slots=two", '"two"'), ("b slots=0", "from 1 up"),
                            ("b slots=4 max_slots=2", "larger than"), ("b cores=2", '"cores=2"'),
                            ("--evil", "not a host name"), ("b;reboot", "not a host name"),
                            ("café", "not a host name")):
            with self.assertRaisesRegex(SweepError, f"line 3: .*{cause}"):
                hosts.read_hostfile(self.saved(f"a\n\n{line}\n", "cp1252"), 1)

    def test_the_examples_read(self):
        for name, slots in (("one-machine", 2), ("even-cluster", 128), ("uneven-cluster", 130)):
            found = hosts.read_hostfile(SOURCE / "hostfiles" / name, 1)
            self.assertEqual(sum(host.slots for host in found), slots)

    def test_allocations(self):
        self.assertEqual(
            hosts.find_hosts(None, {"SLURM_JOB_NODELIST": "n[09-10,12],gpu1",
                                    "SLURM_TASKS_PER_NODE": "8(x3),2"}),
            [Host("n09", 8), Host("n10", 8), Host("n12", 8), Host("gpu1", 2)])
        self.assertEqual(hosts.find_hosts(None, {"PBS_NODEFILE": self.saved("a\na\nb\n")}),
                         [Host("a", 2), Host("b", 1)])


class Layouts(Case):
    HOSTS = [Host("a", 4), Host("b", 2, 3)]

    def placements(self, ranks, per_node=(points.PACKED,), oversubscribe=False):
        laid, _ = points.lay_out(self.HOSTS, ranks, list(per_node), [1], oversubscribe)
        return [" ".join(point.placement()) for point in laid]

    def test_hosts_fill_in_turn_or_evenly(self):
        self.assertEqual(self.placements([2, 5]), ["--host a:4 -np 2", "--host a:4,b:2 -np 5"])
        self.assertEqual(self.placements([4], [1, 2]),
                         ["--host a:4,b:2 -np 4 --map-by ppr:2:node"])

    def test_more_ranks_than_slots_only_when_asked(self):
        with self.assertRaisesRegex(SweepError, "--oversubscribe"):
            self.placements([7])
        self.assertEqual(self.placements([8], oversubscribe=True),
                         ["--host a:4,b:2 -np 8 --oversubscribe"])
        with self.assertRaisesRegex(SweepError, "max_slots is 3"):
            self.placements([10], oversubscribe=True)


class Results(Files):
    def resaved(self, change, **dialect):
        text = io.StringIO()
        with open(FORMAT_1, newline="") as file:
            csv.writer(text, **dialect).writerows([change(cell) for cell in row]
                                                  for row in csv.reader(file))
        return text.getvalue()

    def test_format_1_opens_whole(self):
        rows = results.load(FORMAT_1)
        self.assertEqual(len(rows), 8)
        self.assertEqual((rows[4].figure("latency_ns"), rows[4]["barrier"]), (64944.5, "auto"))
        results.save(self.scratch / "again.csv", rows)
        self.assertEqual((self.scratch / "again.csv").read_text(), FORMAT_1.read_text())
        self.assertIn("coll_barrier_tuning=v1,1x2:shm:auto:0,4x4:p2p:tree:4\n",
                      tuning.tuning_text(rows))

    def test_spreadsheets_change_nothing(self):
        def numbers(form):
            return lambda cell: form(float(cell)) if cell.replace(".", "", 1).isdigit() else cell
        german = numbers(lambda value: f"{value:,}".translate(str.maketrans(",.", ".,")))
        for text, encoding in (
                (self.resaved(str, quoting=csv.QUOTE_ALL), "utf-8-sig"),
                ("sep=;\r\n" + self.resaved(german, delimiter=";") + ";;;\r\n", "utf-8"),
                ("My sweep\n\n" + self.resaved(numbers("{:,}".format), delimiter="\t"), "utf-16"),
                (self.resaved(numbers("{:.8E}".format)) + "# checked\n", "utf-8")):
            self.assertEqual(results.load(self.saved(text, encoding)), results.load(FORMAT_1))

    def test_faults_give_the_line_and_the_cause(self):
        clean = FORMAT_1.read_text()
        for text, cause in ((clean.replace("64944.5", "fast"), 'line 6: latency_ns is "fast"'),
                            (clean.replace("64944.5", ""), "line 6: latency_ns is empty"),
                            (clean.replace("\n1,", "\n2,"), 'line 2: the format is "2"'),
                            (clean.replace("speedup", "gain"), "line 1: no column speedup"),
                            ("hello\n", "no header line")):
            with self.assertRaisesRegex(SweepError, cause):
                results.load(self.saved(text))

    def test_text_stays_text(self):
        rows = results.load(FORMAT_1)
        for row in rows:
            row.cells.update(cpu="=cmd|<script>", error="<script>", note="@mine")
        rows[1].cells["barrier"] = r"<script>$\oak$"
        results.save(self.scratch / "out.csv", rows)
        self.assertIn(",'=cmd|<script>,", (self.scratch / "out.csv").read_text())
        self.assertEqual(results.load(self.scratch / "out.csv"), rows)
        page = report.page(rows, report.draw(rows) if report.can_plot() else None)
        self.assertIn("=cmd|&lt;script&gt;", page)
        self.assertNotIn("<script>", page)


if __name__ == "__main__":
    main()
