"""The sweep's rules, verdict and figures, from made-up results."""

import re
import sys

from harness import SOURCE, Case, main

sys.path.insert(0, str(SOURCE / "mpi_bench/sweep"))
from lockstep_sweep import figures, report, tuning, verdict  # noqa: E402
from lockstep_sweep.results import Row  # noqa: E402


def job(size, speedups, run=1, spread=1.01, **cells):
    """The rows of a job of NODES, RANKS_PER_NODE[, RANKS]. Auto is shm/tree, or the butterfly."""
    nodes, per_node, ranks = (*size, size[0] * size[1])[:3]
    rows = []
    for name, speedup in {"stock": 1, **speedups}.items():
        fixed = name if name != "auto" else "shm/tree" if per_node > 1 else "p2p/butterfly"
        transport, _, algorithm = fixed.partition("/")
        kind = "stock" if name == "stock" else "lockstep" if algorithm else "peer"
        in_node = algorithm if transport == "shm" and per_node > 1 else "none"
        row = {"format": 1, "suite": "barrier", "layout": f"{per_node} per node", "barrier": name,
               "kind": kind, "ranks": ranks, "nodes": nodes, "ranks_per_node": per_node,
               "threads": 1, "oversubscribed": 0, "run": run, "latency_ns": 1000 / speedup,
               "low_ns": 900 / speedup, "high_ns": 1100 / speedup,
               "plan": f"shm={in_node} p2p={algorithm} wait=auto" if algorithm else "", **cells}
        for column, ratio in (("speedup", speedup), ("over_auto", speedup / speedups["auto"])):
            row.update({column: ratio, f"{column}_low": ratio / spread,
                        f"{column}_high": ratio * spread})
        rows.append(Row({column: str(cell) for column, cell in row.items()}))
    return rows


def twice(size, speedups, **options):
    return job(size, speedups, **options) + job(size, speedups, run=2, **options)


def rules(rows):
    return tuning.tuning_text(rows).splitlines()[-1].partition("=")[2]


def judged(rows):
    advice, grounds, warnings = verdict.judge(tuning.decide(rows), rows)
    return " ".join([advice, *grounds, *warnings])


WIN = {"auto": 2, "p2p/tree/3": 3}


class Rules(Case):
    def test_a_different_plan_must_win_twice(self):
        first = job((2, 2), WIN)
        self.assertEqual(rules(first), "v1,2x2:shm:auto:0")
        self.assertEqual(tuning.decide(first)[0].unconfirmed, ["p2p/tree/3"])
        self.assertEqual(rules(first + first), "v1,2x2:shm:auto:0")
        self.assertEqual(rules(twice((2, 2), WIN)), "v1,2x2:p2p:tree:3")
        lost, = tuning.decide(first + job((2, 2), {"auto": 2, "p2p/tree/3": 2.01}, run=2))
        self.assertEqual((lost.choice, lost.unconfirmed), ("auto", []))
        self.assertIn("not again", lost.reason)

    def test_a_lead_inside_its_interval_is_none(self):
        self.assertEqual(rules(twice((2, 2), WIN, spread=1.6)), "v1,2x2:shm:auto:0")

    def test_autos_own_plan_never_wins_and_sets_the_bar(self):
        rows = twice((2, 1), {"auto": 1.24, "shm/butterfly": 1.52, "p2p/dissemination/2": 1.9,
                              "p2p/tree": 1.4})
        self.assertEqual(rules(rows), "v1,2x1:shm:auto:0")
        self.assertIn("two timings of one plan differ", judged(rows))

    def test_one_plan_gets_one_second_chance(self):
        rows = job((4, 1), {"auto": 1, "shm/tree": 2, "p2p/tree": 2.1, "p2p/tournament": 1.5})
        self.assertEqual(tuning.decide(rows)[0].unconfirmed, ["p2p/tree", "p2p/tournament"])

    def test_only_full_layouts_decide(self):
        partial = twice((2, 2, 3), WIN)
        self.assertIsNone(tuning.tuning_text(partial))
        self.assertEqual(rules(partial + job((2, 2), {"auto": 2})), "v1,2x2:shm:auto:0")

    def test_one_rank_per_node_never_turns_shared_memory_off(self):
        self.assertEqual(rules(twice((4, 1), WIN)), "v1,4x1:shm:tree:3")

    def test_dedicated_cores_outweigh_shared_ones(self):
        rows = twice((2, 2), WIN, oversubscribed=1, layout="packed") + job((2, 2), {"auto": 2})
        self.assertEqual(rules(rows), "v1,2x2:shm:auto:0")

    def test_stock_gets_the_sizes_that_it_wins(self):
        rows = job((1, 2), {"auto": 2}) + twice((4, 2), {"auto": 0.5, "p2p/tree": 0.8})
        self.assertEqual(rules(rows), "v2,1x2:shm:auto:0,4x2:stock")
        self.assertRegex(judged(rows), "^Turn Lockstep on, with the tuning.*Stock wins at 4 x 2")


class Page(Case):
    def test_the_verdict(self):
        for rows, expected in (
                (job((1, 2), {"auto": 2}),
                 r"^Turn Lockstep on\. .* 2.00 times .* 1 x 2 \(95% interval 1.98 to 2.02\)"),
                (job((1, 2), {"auto": 2}) + job((2, 2), {"auto": 0.5}),
                 "^Turn Lockstep on, except where stock was faster.*awaits its second job"),
                (twice((1, 2), {"auto": 0.5}), "^Leave Lockstep off: stock"),
                (job((1, 2), {"auto": 1.01}), "^Leave Lockstep off: it gains nothing"),
                (job((1, 2), {"auto": 1.2}, spread=1.5), "^Too noisy to tell.*0.80 to 1.80"),
                (job((1, 2), {"auto": 2})[1:], "^No verdict.*1 x 2 lack the row of stock"),
                ([], "^No verdict")):
            self.assertRegex(judged(rows), expected)
        self.assertNotIn("noisy", judged(twice((2, 2), WIN)))

    def test_it_opens_with_the_verdict_and_names_the_setting(self):
        rows = twice((2, 2), {**WIN, "han": 4}, hosts="n[1-2]", network="tcp", pml="ob1",
                     binding="none")
        self.assertRegex(report.page(rows, None).partition("</h1>")[2].replace("\n", ""),
                         "^<section id=verdict><h2>Turn Lockstep on.*2 x 2: p2p/tree/3.*own han.*"
                         r"Hosts.*n\[1-2\].*Network.*tcp.*PML.*ob1.*Binding.*none")

    def charts(self, per_node):
        speedups = {"auto": 2, "shm/butterfly": 1.95, "shm/tree": 1.8, "p2p/butterfly": 1.9,
                    "p2p/tree": 1.8, "han": 1.1}
        series, = figures.series_of(job((4, per_node), speedups) + job((8, per_node), speedups))
        return [list(chart.barriers) for chart in series.charts]

    def test_three_lines_come_first_and_then_the_detail(self):
        self.assertEqual(self.charts(2), [
            ["stock", "auto", "shm/butterfly"], ["stock", "auto", "shm/butterfly", "shm/tree"],
            ["stock", "auto", "p2p/butterfly", "p2p/tree"], ["stock", "auto", "han"]])

    def test_no_shared_memory_is_shown_where_none_is_used(self):
        self.assertEqual(self.charts(1), [
            ["stock", "auto", "p2p/tree"], ["stock", "auto", "p2p/butterfly", "p2p/tree"],
            ["stock", "auto", "han"]])

    def test_short_bars_show_beside_long_ones(self):
        if not report.can_plot():
            self.skipTest("needs matplotlib")
        from lockstep_sweep import plots
        series, = figures.series_of(job((1, 1), {"auto": 5000, "pthread": 50}, suite="threads"))
        axes, = plots.bars(series.charts[0]).axes
        shares = [bar.get_window_extent().width / axes.bbox.width for bar in axes.patches]
        self.assertEqual(len(shares), 3)
        self.assertGreater(min(shares), 0.05)


class OneFigure(Case):
    """Paired medians need not be in the order of the latencies, nor of the leads over auto."""

    CHOICES = ("p2p/tree/3", "p2p/tournament", "p2p/centralized")

    def size(self, nodes, by_speedup, by_latency, by_lead, again=CHOICES):
        speedups = {"auto": 2, **{name: 3 + (name == by_speedup) for name in self.CHOICES}}
        rows = job((nodes, 2), speedups) + job((nodes, 2), {
            name: value if name in again else 2 for name, value in speedups.items()}, run=2)
        for row in rows:
            if row["barrier"] == by_latency:
                row.cells.update(latency_ns="100", low_ns="90", high_ns="110")
            if row["barrier"] == by_lead:
                row.cells.update(over_auto="5", over_auto_low="4.9", over_auto_high="5.1")
        return rows

    def assert_all_name(self, winners, rows):
        page = report.page(rows, None)
        self.assertEqual(re.findall(r"<li><b>\d+ x 2: (\S+)\.</b>", page), winners)
        self.assertEqual(re.findall(r"#   \d+ x 2: (\S+),", tuning.tuning_text(rows)), winners)
        self.assertEqual(re.findall(r"x2:p2p:(\w+)", rules(rows)),
                         [name.split("/")[1] for name in winners])
        summary = re.search("best other</th>(.*?)</table>", page, re.DOTALL)[1]
        self.assertEqual(re.findall("<td>(.*?)</td>", summary), winners)
        overview = figures.series_of(rows)[0].charts[0]
        self.assertEqual([name for each in overview.jobs for name, jobs in overview.barriers.items()
                          if each in jobs and name not in ("stock", "auto")], winners)
        if report.can_plot():
            from lockstep_sweep import plots
            # matplotlib writes each text of a figure into a comment.
            self.assertEqual(set(re.findall(r"<!-- (p2p/\S+) -->", plots.plot(overview))),
                             set(winners))

    def test_one_size(self):
        self.assert_all_name(["p2p/tree/3"], self.size(2, *self.CHOICES))

    def test_each_size_has_its_own_winner(self):
        tree, tournament, centralized = self.CHOICES
        self.assert_all_name([tree, tournament, tree], [
            *self.size(2, tree, centralized, tournament), *self.size(4, tournament, tree, tree),
            *self.size(8, tree, centralized, centralized)])

    def test_the_best_choice_loses_its_second_job(self):
        tree, tournament, centralized = self.CHOICES
        rows = self.size(2, tree, centralized, tournament, again=[tournament])
        self.assert_all_name([tournament], rows)
        self.assertIn(f"{tree} had a higher speed-up once", report.page(rows, None))


if __name__ == "__main__":
    main()
