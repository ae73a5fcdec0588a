"""The sweep's hostfiles, layouts and CSV, as people really save them."""

import contextlib
import csv
import io
import sys

from harness import SOURCE, Case, main

sys.path.insert(0, str(SOURCE / "mpi_bench/sweep"))
from lockstep_sweep import hosts, launchers, limits, node_lists, points  # noqa: E402
from lockstep_sweep import report, results, resume, tuning  # noqa: E402
from lockstep_sweep.hosts import Host  # noqa: E402
from lockstep_sweep.text_files import SweepError  # noqa: E402

# Made-up figures in the format of release 1.0. Every later release must read it whole.
FORMAT_1 = SOURCE / "tests/tools/results-format-1.csv"
# All that release 1.0 recorded of a job's settings.
COMMAND_1 = ("mpirun --host a:2 -np 2 -x 'A=b c' lockstep-exec lockstep-bench --csv --detail "
             "--suite barrier --peers --seconds 4 --algorithms tree,butterfly")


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

    def read(self, text, environment=None):
        return hosts.find_hosts(self.saved(text), environment or {})

    def test_all_that_mpirun_takes(self):
        for text, expected in (
                ("Ann@Big slots=2 port=2222\nbig", [Host("Big", 3, None, "Ann", 2222)]),
                *((f"a:2 {key}=Bo", [Host("a", 2, None, "Bo")])
                  for key in ("username", "user-name", "user_name")),
                *((f"a {key}=3", [Host("a", 3)]) for key in ("slots", "cpu", "count")),
                *((f"a {form.format(key)}=3", [Host("a", 3, 3)])
                  for key in ("slots", "cpu", "count")
                  for form in ("max-{}", "max_{}", "{}-max", "{}_max")),
                ("a max_slots=2 slots=4", [Host("a", 4, 4)]),
                ("a\na max_slots=4", [Host("a", 2, 4)]),
                ("login slots=0\na:1", [Host("a", 1)]),
                ("// x\na:1 // y /*\n/* b\n# c */ d:2 /* e */ f /**/ slots=3",
                 [Host("a", 1), Host("d", 2), Host("f", 3)]),
                ("::1 slots=1\nAl@2001:db8::7 slots=2\n127.0.0.2:3\n17:4",
                 [Host("::1", 1), Host("2001:db8::7", 2, None, "Al"), Host("127.0.0.2", 3),
                  Host("17", 4)]),
                ("rank 0=a slot=0\nrank 1 = b slot=1:0-2\nrank 2=a slot=1",
                 [Host("a", 2), Host("b", 1)]),
                ("a:1\n^me@a\nb:1", [Host("b", 1)])):
            self.assertEqual(self.read(text), expected, text)

    def test_what_mpirun_passes_over_gets_a_warning(self):
        for text, warning in (("a:1\nb slots=2 4", 'line 2: "4" is ignored'),
                              ("a:1\nb:2 /* c\nd", "line 2: this /* is never closed")):
            with contextlib.redirect_stderr(io.StringIO()) as said:
                self.assertEqual(self.read(text), [Host("a", 1), Host("b", 2)])
            self.assertIn(warning, said.getvalue())

    def test_hosts_relative_to_the_allocation(self):
        slurm = {"SLURM_JOB_NODELIST": "n[1-4]", "SLURM_TASKS_PER_NODE": "8(x4)"}
        self.assertEqual(self.read("+n1 slots=2\n+e:2", slurm),
                         [Host("n2", 2), Host("n1", 8), Host("n3", 8)])
        with self.assertRaisesRegex(SweepError, r'"\+n1".*has 0 hosts'):
            self.read("+n1")

    def test_slurms_ranges(self):
        self.assertEqual(self.read("Al@r[1-2]n[09-10],x slots=2"),
                         [Host(name, 2, None, "Al")
                          for name in ("r1n09", "r1n10", "r2n09", "r2n10", "x")])
        for nodes in ("node[01-04,07],login", "r1n[1-2].x,r2n1.x", "n9,n[10-11]"):
            self.assertEqual(node_lists.fold(node_lists.expand(nodes)), nodes)

    def test_faults_give_the_line_and_the_cause(self):
        for line, cause in (("b slots=two", '"two"'), ("b slots=-1", "from 0 to"),
                            ("b slots=" + "9" * 5000, "to 1000000"), ("b slots", '"slots"'),
                            ("b port=65536", "to 65535"), ("-l@b", "not a user name"),
                            ("b[3-1]", "rising range"), ("b[1-2", "do not match"),
                            ("b[1-999][1-999][1-999]", "limit of 1000000 hosts"),
                            ("b" * 999 + "[1-9]", "limit of 255"), ("1:2:3", "not a host name"),
                            ("b slots=4 max_slots=2", "larger than"), ("b cores=2", '"cores=2"'),
                            ("--evil", "not a host name"), ("b;reboot", "not a host name"),
                            ("café", "not a host name")):
            with self.assertRaisesRegex(SweepError, f"line 3: .*{cause}"):
                hosts.read_hostfile(self.saved(f"a /*\n*/\n{line}\n", "cp1252"), 1)
        with self.assertRaisesRegex(SweepError, "no hosts that have slots"):
            self.read("a slots=0")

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

    def shares(self, ranks=None, per_node=None, oversubscribe=False, quick=False, on=HOSTS):
        sizes = points.choose_sizes(on, ranks, per_node, quick, oversubscribe)
        laid, _ = points.lay_out(on, sizes, [1], oversubscribe)
        return [" ".join(f"{host.name}{share}" for host, share in point.shares) for point in laid]

    def test_hosts_fill_in_turn_or_evenly(self):
        self.assertEqual(self.shares([2, 5]), ["a2", "a4 b1"])
        self.assertEqual(self.shares([4], [1, 2]), ["a2 b2"])

    def test_more_ranks_than_slots_only_when_asked(self):
        with self.assertRaisesRegex(SweepError, "--oversubscribe"):
            self.shares([7])
        self.assertEqual(self.shares([8], oversubscribe=True), ["a5 b3"])
        with self.assertRaisesRegex(SweepError, "max_slots is 3"):
            self.shares([10], oversubscribe=True)

    def test_default_sizes_are_full_layouts(self):
        on = [Host(name, 6) for name in "abc"]
        self.assertEqual(self.shares(on=on), ["a2", "a4", "a6", "a6 b6", "a6 b6 c6"])
        self.assertEqual(self.shares(per_node=[1], on=on), ["a1 b1", "a1 b1 c1"])
        self.assertEqual(self.shares(per_node=[8], on=on), ["a2", "a4", "a6"])

    def test_quick_crosses_the_hosts(self):
        self.assertEqual(self.shares(quick=True), ["a2", "a1 b1", "a2 b2"])
        self.assertEqual(self.shares([2], quick=True), ["a2", "a1 b1"])
        self.assertEqual(self.shares(per_node=[2], quick=True), ["a2", "a2 b2"])
        self.assertEqual(self.shares(quick=True, on=[Host("a", 1), Host("b", 1)]), ["a1 b1"])
        self.assertEqual(self.shares(quick=True, on=self.HOSTS[:1]), ["a2"])


class Launchers(Files):
    HOSTS = [Host("a", 4, None, "Ann"), Host("b", 2, 3)]

    def test_each_gets_a_file_in_its_own_form(self):
        point = points.place("barrier", self.HOSTS, (8, points.PACKED, 1), True)
        for kind, text, words in (
                ("openmpi", "Ann@a slots=4\nb slots=2 max_slots=3\n",
                 "--hostfile f -np 8 --oversubscribe"),
                ("hydra", "a:5 user=Ann\nb:3\n", "-f f -np 8"),
                ("srun", "a*5\nb*3\n", "--nodelist ./f --distribution arbitrary --ntasks 8 "
                 "--kill-on-bad-exit=1 --overcommit")):
            launcher = launchers.KINDS[kind]("program", [])
            self.assertEqual((launcher.hostfile(point), " ".join(launcher.placement(point, "f"))),
                             (text, words))

    def test_the_kind_is_detected(self):
        for answer, kind in (("mpirun (Open MPI) 5.0.7", "openmpi"), ("slurm-wlm 22.05.8", "srun"),
                             ("mpiexec (OpenRTE) 4.1.4", "openmpi"), ("hello", None),
                             ("HYDRA build details:", "hydra")):
            path = self.saved(f"#!/bin/sh\necho '{answer}'\n")
            path.chmod(0o755)
            self.assertEqual(launchers.detect_kind(str(path)), kind)

    def test_hydra_refuses_what_it_cannot_be_told(self):
        for host in (Host("::1", 1), Host("a", 1, port=22)):
            with self.assertRaisesRegex(SweepError, "no port and no IPv6"):
                launchers.Hydra("mpiexec", []).check([host])


class Resuming(Case):
    SAME = {"seconds": "4", "algorithms": "butterfly,tree", "transports": "", "radix": "",
            "launcher": "openmpi", "arguments": "-x 'A=b c'"}

    def resume(self, on=(Host("a", 2),), **changes):
        rows = results.load(FORMAT_1)[:3]
        for row in rows:
            row.cells["command"] = COMMAND_1
        point = points.place("barrier", list(on), (2, points.PACKED, 1), False)
        resume.require_same_settings(rows, [point], {**self.SAME, **changes}, "results.csv")

    def test_release_1_is_held_to_the_settings_in_its_commands(self):
        self.resume()
        for changes, cause in (({"seconds": "1"}, "--seconds: was 4, is now 1"),
                               ({"radix": "4"}, "--radix: was not given, is now 4"),
                               ({"arguments": ""}, "was -x 'A=b c', is now not given"),
                               ({"launcher": "srun"}, "was openmpi, is now srun"),
                               ({"on": [Host("a", 1), Host("b", 1)]}, "was 1x2, is now 2x1")):
            with self.assertRaisesRegex(SweepError, f"other settings.\n  .*{cause}\nGive"):
                self.resume(**changes)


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
        self.assertIn("coll_barrier_tuning=v1,1x2:shm:auto:0,4x4:shm:auto:0\n",
                      tuning.tuning_text(rows))
        self.assertEqual([each.unconfirmed for each in tuning.decide(rows)], [[], ["p2p/tree/4"]])

    def test_a_command_that_lists_12000_hosts_opens(self):
        listed = "--host=" + "node00001:32;" * 12000
        rows = results.load(self.saved(FORMAT_1.read_text().replace("-np 8", listed)))
        self.assertIn(listed, rows[-1]["command"])

    def test_oversized_files_are_refused_at_a_stated_limit(self):
        header, row = FORMAT_1.read_text().splitlines(True)[:2]
        for text, cause in (
                (row * 50001, "limit of 50000 rows"),
                ("".join(row.replace("packed", str(i)) for i in range(201)), "limit is 200"),
                (row.replace("500.0", "1e300"), "line 2: latency_ns.*the limit is"),
                (row.replace(",2,1,2,", f",{10 ** 30},1,2,"), "line 2: ranks.*the limit is")):
            with self.assertRaisesRegex(SweepError, cause):
                results.load(self.saved(header + text))
        with open(self.scratch / "file", "wb") as file:
            file.truncate(limits.MOST_FILE_BYTES + 1)
        with self.assertRaisesRegex(SweepError, "limit of 64 MB"):
            results.load(self.scratch / "file")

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
            row.cells.update(cpu="=cmd|<script>", error="<script>", note="@mine",
                             hosts="<script>[", network="<script>")
        rows[2].cells["barrier"] = r"<script>$\oak$"
        rows[6].cells["barrier"] = "<script>\ncoll_barrier_priority=-1"
        results.save(self.scratch / "out.csv", rows)
        self.assertIn(",'=cmd|<script>,", (self.scratch / "out.csv").read_text())
        self.assertEqual(results.load(self.scratch / "out.csv"), rows)
        page = report.page(rows, report.draw(rows) if report.can_plot() else None)
        self.assertIn("=cmd|&lt;script&gt;", page)
        self.assertNotIn("<script>", page)
        self.assertIn("#       p2p/tree/4", tuning.tuning_text(rows))
        self.assertEqual(tuning.tuning_text(rows).count("\ncoll_barrier"), 1)


if __name__ == "__main__":
    main()
