"""report.html: one page that needs nothing but the CSV to draw, and nothing else to view."""

from __future__ import annotations

import base64
import importlib
from html import escape
from typing import Iterable, Sequence

from . import node_lists
from .figures import Chart, Series, series_of
from .jobs import MARGIN, Job, jobs_of
from .results import Row
from .text_files import shortened
from .tuning import Decision, decide, setting_of
from .verdict import judge

NO_PLOTS = ("The report has no plots, because matplotlib is missing. Install it (Debian: "
            "python3-matplotlib), then run lockstep-sweep --redraw on the results.")
STYLE = """
body { font: 16px/1.45 system-ui, sans-serif; max-width: 60rem; margin: 1.5rem auto;
       padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1rem; color: #555; margin: 0; } h2 { margin-top: 2.2rem; }
h3 { margin-bottom: .3rem; } #verdict h2 { margin: .2rem 0 .5rem; font-size: 1.6rem; }
.warning { border-left: 4px solid #e69f00; background: #fff7e6; padding: .4rem .7rem; }
ul { padding-left: 1.2rem; } li { margin: .3rem 0; }
pre { white-space: pre-wrap; background: #f3f3f3; padding: .5rem .7rem; font-size: 13px; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .1rem 1rem; font-size: 14px; }
dt { font-weight: bold; } dd { margin: 0; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; margin: .8rem 0; border-block: 2px solid; }
th, td { padding: .2rem .6rem; text-align: left; vertical-align: top; overflow-wrap: normal; }
th { border-bottom: 1px solid; }
@media (max-width: 30rem) { table { font-size: 12px; } th, td { padding: .2rem .3rem; } }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
.figures { display: flex; flex-wrap: wrap; gap: .5rem 2rem; }
figure { margin: .5rem 0; width: 28rem; max-width: 100%; break-inside: avoid; }
img { width: 100%; } figcaption, .note { font-size: 13px; color: #444; }
summary { cursor: pointer; font-size: 14px; padding: .3rem 0; }
"""
TITLES = {"barrier": "MPI_Barrier", "threads": "Thread barriers", "hybrid": "Threads and ranks",
          "simulated": "MPI_Barrier, simulated"}
BASELINES = {"threads": "#pragma omp barrier",
             "hybrid": "omp barrier, MPI_Barrier and omp barrier in a row"}
FACTS = {"network": "Network", "pml": "PML", "binding": "Binding", "cpu": "CPU of rank 0",
         "mpi": "MPI", "version": "Version", "date": "Date"}
METHOD = ("Each size is one job, in which the barriers take turns over many rounds. A speed-up is "
          "the median of the rounds' ratios to stock, and its range is that median's 95% "
          "confidence interval. The plots, the tables and the rules all rank by that speed-up. A "
          "rule leaves auto only for a different plan whose whole interval against auto lies above "
          f"{MARGIN}, and above what auto's own plan scored under another name, and which then "
          "wins again in a second job. Where a size has such a rule, its choice is shown as the "
          "best other. A packed job fills each host in turn.")


def can_plot() -> bool:
    try:
        importlib.import_module("matplotlib")
    except ImportError:
        return False
    return True


def draw(rows: list[Row]) -> dict[str, str]:
    """The figures as SVG, by file name. Needs matplotlib."""
    from .plots import plot
    return {chart.name: plot(chart) for series in series_of(rows) for chart in series.charts}


def tagged(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag.split()[0]}>\n"


def folded(summary: str, content: str) -> str:
    return f"<details>{tagged('summary', summary)}{content}</details>\n"


def table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    """A heading that starts with > makes its column right-aligned."""
    def cells(tag: str, texts: Iterable[str]) -> str:
        return "<tr>" + "".join(
            f"<{tag}{' class=number' * heading.startswith('>')}>{escape(text)}</{tag}>"
            for heading, text in zip(header, texts)) + "</tr>\n"
    return ("<div class=scroll><table>" + cells("th", (heading.lstrip(">") for heading in header))
            + "".join(cells("td", line) for line in lines) + "</table></div>\n")


def rule_item(decision: Decision) -> str:
    gain = (f"Auto's speed-up is {decision.auto_gain}" if decision.choice == "stock"
            else f"Speed-up {decision.gain}" + " in its second job" * (decision.choice != "auto"))
    choice = decision.choice if decision.size.full else "no rule"
    why = f"{gain}. Why: {decision.reason}."
    return f"<li><b>{decision.size}: {escape(choice)}.</b> {escape(why)}</li>\n"


def verdict_section(rows: list[Row]) -> Iterable[str]:
    decisions = decide(rows)
    verdict = judge(decisions, rows)
    yield "<section id=verdict>" + tagged("h2", verdict.advice)
    yield tagged("p", " ".join(verdict.grounds))
    yield from (tagged("p class=warning", warning) for warning in verdict.warnings)
    if decisions:
        yield "<h3>Rules</h3>\n"
        yield f"<ul>{''.join(map(rule_item, decisions))}</ul>\n"
    setting = setting_of(decisions)
    if setting:
        yield tagged("p", "To run a job with these rules, where every host can read the file:")
        yield tagged("pre", "mpirun lockstep-exec --tuning /path/to/tuning.conf ./app")
        yield folded("The rules as tuning.conf has them", tagged("pre", setting))
    yield "</section>\n"


def hosts_of(rows: list[Row]) -> str:
    names: list[str] = []
    for cell in dict.fromkeys(row["hosts"] for row in rows):
        try:
            names += node_lists.expand(cell) if len(names) < 10_000 else []
        except ValueError:
            names.append(cell)
    # The benchmark names only the first of very many.
    more = max(row.count("nodes") for row in rows) - len(set(names))
    return shortened(node_lists.fold(names), 400) + f" and {more} more" * bool(names and more > 0)


def setting(rows: list[Row]) -> str:
    # The thread suites run unbound and on fewer hosts, which says nothing about the verdict.
    rows = [row for row in rows if row["suite"] == "barrier"] or rows
    if not rows:
        return ""
    facts = {"Hosts": hosts_of(rows)}
    for column, label in FACTS.items():
        facts[label] = "; ".join(dict.fromkeys(row[column] for row in rows if row[column]))
    if facts["Network"] and not facts["MPI"].startswith("Open MPI"):
        facts["PML"] = facts["PML"] or "none in this MPI"
    return "<dl>" + "".join(tagged("dt", label) + tagged("dd", text or "not recorded")
                            for label, text in facts.items()) + "</dl>\n"


def time_of(row: Row | None, column: str = "latency_ns") -> str:
    if not row or not row[column]:
        return ""
    value = row.figure(column) / 1000
    return f"{value:.3f}" if value < 10 else f"{value:.1f}"


def size_text(job: Job) -> str:
    row = job.rows[0]
    threads = f" × {row['threads']} threads" if row.count("threads") > 1 else ""
    return f"{row['ranks']}{threads}{' †' * job.oversubscribed}"


def summary_line(job: Job, best: Row | None) -> Sequence[str]:
    return (size_text(job), str(job.size.nodes), str(job.speedup(job.auto)) if job.auto else "",
            best["barrier"] if best else "", str(job.speedup(best)) if best else "",
            time_of(job.stock), time_of(job.auto))


def all_figures(jobs: list[Job]) -> str:
    times = {"latency_ns": "latency", "low_ns": "lower quartile", "high_ns": "upper quartile",
             "p50_ns": "p50", "p99_ns": "p99", "release_ns": "release",
             "exit_spread_ns": "exit spread", "cpu_wait_ns": "CPU time"}
    lines = [(size_text(job), str(job.size.nodes), row["barrier"], str(job.speedup(row)),
              str(job.over_auto(row)), *(time_of(row, column) for column in times))
             for job in jobs for row in job.ranking()]
    return table((">ranks", ">nodes", "barrier", ">speed-up", ">over auto",
                  *(f">{name}" for name in times.values())), lines)


def figure(chart: Chart, svg: str) -> str:
    notes = []
    if len(chart.jobs) == 1:
        notes.append("Whiskers span the speed-up's 95% interval.")
    elif chart.is_overview and chart.jobs[0].suite != "simulated":
        notes.append("Whiskers span the speed-up's 95% interval, and the latency's quartiles.")
    if any(job.oversubscribed for job in chart.jobs):
        notes.append("Hollow marks are oversubscribed.")
    return (f'<figure><img alt="{escape(chart.title)}" src="data:image/svg+xml;base64,'
            f'{base64.b64encode(svg.encode()).decode()}"><figcaption><b>{escape(chart.title)}.</b> '
            f"{' '.join(notes)}</figcaption></figure>\n")


def series_section(series: Series, figures: dict[str, str]) -> Iterable[str]:
    drawn = [figure(chart, figures[chart.name]) for chart in series.charts if figures]
    yield tagged("h3", series.title) if series.title else ""
    yield from drawn[:1]
    yield table((">ranks", ">nodes", ">auto's speed-up", "best other", ">its speed-up",
                 ">stock (µs)", ">auto (µs)"),
                (summary_line(job, best) for job, best in series.best.items()))
    if any(job.oversubscribed for job in series.jobs):
        yield tagged("p class=note", "† Oversubscribed: more ranks or threads than CPUs.")
    yield f"<div class=figures>{''.join(drawn[1:])}</div>\n"
    yield folded("All figures, in µs", all_figures(series.jobs))


def sections(rows: list[Row], figures: dict[str, str]) -> Iterable[str]:
    suites: dict[str, list[Series]] = {}
    for series in series_of(rows):
        suites.setdefault(series.suite, []).append(series)
    for suite, members in suites.items():
        yield tagged("h2", TITLES.get(suite, suite))
        yield tagged("p class=note", "Barriers run back to back, and times are medians. Stock is "
                     + BASELINES.get(suite, "the MPI's own MPI_Barrier") + ".")
        for series in members:
            yield from series_section(series, figures)


def page(rows: list[Row], figures: dict[str, str] | None) -> str:
    failed = [(row["suite"] + ", second job" * row.is_second_run, row["ranks"], row["threads"],
               row["layout"], row["error"]) for row in rows if not row.ok]
    second_jobs = jobs_of(row for row in rows if row.is_second_run)
    commands = dict.fromkeys(row["command"] for row in rows if row["command"])
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Barrier sweep</title><style>{STYLE}</style>\n<h1>Barrier sweep</h1>\n",
        *verdict_section(rows), setting([row for row in rows if row.ok]),
        tagged("p", NO_PLOTS) if figures is None else "", *sections(rows, figures or {})]
    if failed:
        parts += ["<h2>Failed points</h2>",
                  table(("suite", ">ranks", ">threads", "layout", "cause"), failed)]
    parts += ["<h2>Method</h2>", tagged("p", METHOD),
              folded("Second jobs, in µs", all_figures(second_jobs)) if second_jobs else "",
              folded("Commands", "".join(tagged("pre", command) for command in commands)),
              "</html>\n"]
    return "".join(parts)
