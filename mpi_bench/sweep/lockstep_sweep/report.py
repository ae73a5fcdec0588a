"""report.html: one page that needs nothing but the CSV to draw, and nothing else to view."""

from __future__ import annotations

import base64
import importlib
import re
from html import escape
from typing import Iterable, Sequence

from .results import Row, grouped
from .tuning import merit

NO_PLOTS = ("The report has no plots, because matplotlib is missing. Install it (Debian: "
            "python3-matplotlib), then run lockstep-sweep --redraw on the results.")
STYLE = """
body { font: 15px/1.45 Georgia, serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem; }
h1, h2, h3, table, summary { font-family: system-ui, sans-serif; }
h2 { margin-top: 2.2rem; } h3 { margin-bottom: .3rem; }
table { border-collapse: collapse; font-size: 13px; margin: .8rem 0; border-block: 2px solid; }
th, td { padding: .2rem .7rem; text-align: left; vertical-align: top; }
th { border-bottom: 1px solid; }
.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap; }
figure { margin: .5rem 0; break-inside: avoid; } img { max-width: 100%; }
figcaption, .note { font-size: 13px; color: #444; }
summary { cursor: pointer; font-size: 13px; }
"""
TITLES = {"barrier": "MPI_Barrier", "threads": "Thread barriers", "hybrid": "Threads and ranks",
          "simulated": "MPI_Barrier, simulated"}
BASELINES = {"threads": "#pragma omp barrier",
             "hybrid": "omp barrier, MPI_Barrier and omp barrier in a row"}


def can_plot() -> bool:
    try:
        importlib.import_module("matplotlib")
    except ImportError:
        return False
    return True


def table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    """A heading that starts with > makes its column right-aligned."""
    def cells(tag: str, texts: Iterable[str]) -> str:
        return "<tr>" + "".join(
            f"<{tag}{' class=number' * heading.startswith('>')}>{escape(text)}</{tag}>"
            for heading, text in zip(header, texts)) + "</tr>\n"
    return ("<table>" + cells("th", (heading.lstrip(">") for heading in header))
            + "".join(cells("td", line) for line in lines) + "</table>\n")


def time_of(row: Row, column: str = "latency_ns") -> str:
    if not row[column]:
        return ""
    value = row.figure(column) / 1000
    return f"{value:.3f}" if value < 10 else f"{value:.1f}"


def size_of(row: Row) -> tuple[int, int, int]:
    return row.count("ranks"), row.count("threads"), row.count("nodes")


def size_text(row: Row) -> str:
    threads = f" × {row['threads']} threads" if row.count("threads") > 1 else ""
    return f"{row['ranks']}{threads}{' †' * row.count('oversubscribed')}"


def winners(rows: list[Row]) -> str:
    lines = []
    for _, job in sorted(grouped(rows, size_of).items()):
        contenders = [row for row in job if row["kind"] != "limit"] or job
        best = max(contenders, key=merit)
        stock = next((row for row in job if row["kind"] == "stock"), Row({}))
        auto = next((row for row in job if row["barrier"] == "auto"), None)
        lines.append((size_text(best), best["nodes"], time_of(stock), best["barrier"],
                      time_of(best), f"{best.figure('speedup'):.2f}",
                      f"{auto.figure('speedup'):.2f}" if auto else ""))
    return table((">ranks", ">nodes", ">stock (µs)", "winner", ">winner (µs)", ">its speed-up",
                  ">auto's speed-up"), lines)


def all_figures(rows: list[Row]) -> str:
    times = {"latency_ns": "latency", "low_ns": "lower quartile", "high_ns": "upper quartile",
             "p50_ns": "p50", "p99_ns": "p99", "release_ns": "release",
             "exit_spread_ns": "exit spread", "cpu_wait_ns": "CPU time"}
    lines = [(size_text(row), row["barrier"], f"{row.figure('speedup'):.2f}",
              *(time_of(row, column) for column in times)) for row in sorted(rows, key=size_of)]
    header = (">ranks", "barrier", ">speed-up", *(f">{name}" for name in times.values()))
    return f"<details><summary>All figures, in µs</summary>{table(header, lines)}</details>\n"


def figure(suite: str, rows: list[Row], svg: str) -> str:
    caption = (f"Time per barrier, back to back. Stock is "
               f"{BASELINES.get(suite, 'the default of Open MPI')}.")
    if suite != "simulated":
        caption += " Values are medians over rounds; bands and whiskers span the quartiles."
    if any(row.count("oversubscribed") for row in rows):
        caption += " Hollow marks are oversubscribed."
    return (f'<figure><img alt="Latency and speed-up over stock" src="data:image/svg+xml;base64,'
            f'{base64.b64encode(svg.encode()).decode()}">'
            f"<figcaption>{escape(caption)}</figcaption></figure>\n")


def series_of(row: Row) -> str:
    if row["suite"] == "hybrid":
        return f"{row['threads']} threads per rank"
    return "" if row["suite"] == "threads" else row["layout"].capitalize()


def figure_name(row: Row) -> str:
    return "-".join(re.findall("[a-z0-9]+", f"{row['suite']} {series_of(row)}".lower())) + ".svg"


def draw(rows: list[Row]) -> dict[str, str]:
    """The figures as SVG, by file name. Needs matplotlib."""
    from .plots import plot
    return {name: plot(series, "threads" if series[0]["suite"] == "threads" else "ranks",
                       "SIMULATED" if series[0]["suite"] == "simulated" else "")
            for name, series in grouped((row for row in rows if row.ok), figure_name).items()}


def sections(rows: list[Row], figures: dict[str, str] | None) -> Iterable[str]:
    for suite, measured in grouped(rows, lambda row: row["suite"]).items():
        yield f"<h2>{escape(TITLES.get(suite, suite))}</h2>\n"
        for name, series in grouped(measured, figure_name).items():
            title = series_of(series[0])
            yield f"<h3>{escape(title)}</h3>\n" if title else ""
            yield figure(suite, series, figures[name]) if figures else ""
            yield winners(series)
            if any(row.count("oversubscribed") for row in series):
                yield '<p class="note">† Oversubscribed: more ranks or threads than CPUs.</p>\n'
            yield all_figures(series)


def setting(rows: list[Row]) -> str:
    columns = {"cpu": "Hardware of rank 0", "mpi": "MPI", "version": "Version", "date": "Date"}
    facts = [(label, ", ".join(dict.fromkeys(row[column] for row in rows if row[column])))
             for column, label in columns.items()]
    return "<p>" + "<br>\n".join(f"<b>{label}:</b> {escape(text)}" for label, text in facts if text)


def page(rows: list[Row], figures: dict[str, str] | None) -> str:
    measured = [row for row in rows if row.ok]
    failed = [(row["suite"], row["ranks"], row["threads"], row["layout"], row["error"])
              for row in rows if not row.ok]
    commands = dict.fromkeys(row["command"] for row in rows if row["command"])
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width">'
        f"<title>Barrier sweep</title><style>{STYLE}</style>\n<h1>Barrier sweep</h1>\n",
        setting(measured), f"<p>{escape(NO_PLOTS)}</p>\n" if figures is None else "",
        *sections(measured, figures)]
    if failed:
        parts += ["<h2>Failed points</h2>",
                  table(("suite", ">ranks", ">threads", "layout", "cause"), failed)]
    parts += ["<h2>Method</h2><p>Each size is one job, in which the barriers take turns over many "
              "rounds. A speed-up is the median of the rounds' ratios to stock. Where auto is "
              "within 2% of the fastest, it counts as the winner. A packed job fills each host in "
              "turn.</p>",
              "<details><summary>Commands</summary>",
              table(("command",), [(command,) for command in commands]), "</details></html>\n"]
    return "".join(parts)
