"""Draws a figure as SVG. This is the only module that needs matplotlib."""

from __future__ import annotations

import io
import itertools
import math
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .figures import Chart, size_column, size_of
from .jobs import Job
from .results import Row
from .text_files import shortened

STYLE = {"font.size": 10, "axes.spines.top": False, "axes.spines.right": False,
         "grid.color": "#e4e4e4", "axes.axisbelow": True, "legend.frameon": False,
         "svg.hashsalt": "lockstep"}
WIDTH = 4.6  # inches; the text is still legible when a phone shrinks it
MOST_TICKS = 10
LEAST_SPEEDUP = 1e-3  # the benchmark rounds less to 0, which a log axis lacks
# Okabe and Ito's colors, which stay apart for color-blind readers.
AUTO_COLOR, STOCK_COLOR = "#d55e00", "#000000"
COLORS = ("#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#777777", "#882255", "#999933")
MARKERS = "s^vDPX<"
KIND_COLORS = {"stock": STOCK_COLOR, "lockstep": COLORS[0], "peer": "#999999", "limit": COLORS[1]}


def label_of(barrier: str) -> str:
    return shortened(barrier, 26).replace("$", r"\$")


def times_of(row: Row) -> list[float]:
    """The lower quartile, the median and the upper quartile, in microseconds."""
    return [row.figure(f"{name}_ns") / 1000 for name in ("low", "latency", "high")]


def speedups_of(job: Job, row: Row) -> list[float]:
    """The speed-up between the ends of its interval."""
    gain = job.speedup(row)
    return [max(value, LEAST_SPEEDUP) for value in (gain.low, gain.median, gain.high)]


def use_plain_log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    if high / low < 4:
        axis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 60 else (1,), numticks=6))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_locator(NullLocator())


def draw_curve(axes: Any, chart: Chart, barrier: str, color: str, marker: str) -> Any:
    jobs = chart.barriers[barrier]
    # The overview's marks stand side by side, so that no whisker hides another.
    span = size_of(chart.jobs[-1]) / size_of(chart.jobs[0])
    place = min(list(chart.barriers).index(barrier), 2) - 1
    shift = span ** (0.015 * place) if chart.is_overview else 1
    sizes = [size_of(job) * shift for job in jobs]
    fills = ["white" if job.oversubscribed else color for job in jobs]
    style = {"color": color, "linewidth": 2.0 if marker == "o" else 1.1}
    for target, spans in zip(axes, ([speedups_of(job, job.by_name[barrier]) for job in jobs],
                                    [times_of(job.by_name[barrier]) for job in jobs])):
        lows, middles, highs = zip(*spans)
        # The line has a gap at each size where the barrier is not drawn.
        heights = dict(zip(jobs, middles))
        target.plot([size_of(job) * shift for job in chart.jobs],
                    [heights.get(job, math.nan) for job in chart.jobs], **style)
        if chart.is_overview:
            target.vlines(sizes, lows, highs, color=color, linewidth=1)
        target.scatter(sizes, middles, s=24, marker=marker, facecolors=fills, edgecolors=color,
                       linewidths=1, zorder=4)
    return axes[0].plot([], [], marker=marker, markersize=4, **style)[0]


def curves(chart: Chart) -> Any:
    legend_height = 0.2 * -(-len(chart.barriers) // 2)
    height = 4.6 + legend_height
    figure = Figure(figsize=(WIDTH, height))
    # Fixed margins, because matplotlib takes as long to fit them as to draw.
    axes = figure.subplots(2, sharex=True, gridspec_kw={
        "left": 0.17, "right": 0.97, "top": 1 - (0.4 + legend_height) / height,
        "bottom": 0.62 / height, "hspace": 0.1})
    styles = zip(itertools.cycle(COLORS), itertools.cycle(MARKERS))
    stocks = {job.stock["barrier"] for job in chart.jobs if job.stock}
    lines = [draw_curve(axes, chart, name, *((STOCK_COLOR, "o") if name in stocks else
                                             (AUTO_COLOR, "o") if name == "auto" else next(styles)))
             for name in chart.barriers]
    sizes = [size_of(job) for job in chart.jobs]
    sizes = sizes[::-(-len(sizes) // MOST_TICKS)]
    for target, label in zip(axes, ("speed-up over stock", "latency (µs)")):
        target.set(xscale="log", yscale="log", ylabel=label)
        use_plain_log_ticks(target.yaxis)
        target.grid(True)
    axes[1].set(xticks=sizes, xticklabels=list(map(str, sizes)), xlabel=size_column(chart.jobs[0]))
    axes[1].xaxis.set_minor_locator(NullLocator())
    axes[1].tick_params(axis="x", labelrotation=40 if sizes[-1] > 999 else 0)
    axes[0].legend(lines, list(map(label_of, chart.barriers)), loc="lower center", ncol=2,
                   bbox_to_anchor=(0.42, 1), fontsize=9, columnspacing=1, labelspacing=0.4)
    return figure


def bars(chart: Chart) -> Any:
    job = chart.jobs[0]
    rows = [row for row in reversed(job.ranking()) if row["barrier"] in chart.barriers]
    labels = [label_of(row["barrier"]) for row in rows]
    height = 0.8 + (0.24 if len(rows) > 3 else 0.4) * len(rows)
    figure = Figure(figsize=(WIDTH, height))
    axes = figure.subplots(gridspec_kw={
        "left": (0.25 + 0.075 * max(map(len, labels), default=0)) / WIDTH, "right": 0.97,
        "top": 1 - 0.25 / height, "bottom": 0.5 / height})
    gains = [gain for row in rows for gain in speedups_of(job, row)] or [1.0]
    least, most = min(gains), max(gains)
    # On a linear axis one fast barrier would leave the slow ones no length.
    logarithmic = most > 10 * least
    start = least / 3 if logarithmic else 0
    for place, row in enumerate(rows):
        low, middle, high = speedups_of(job, row)
        color = AUTO_COLOR if row is job.auto else KIND_COLORS[row["kind"]]
        axes.barh(place, middle - start, left=start, height=0.7, edgecolor=color,
                  color="white" if job.oversubscribed else color)
        axes.plot([low, high], [place, place], color="#666666", linewidth=1)
        gain = row.figure("speedup")
        axes.annotate(f"{gain:.{2 if gain < 100 else 0}f}×", (high, place),
                      xytext=(4, 0), textcoords="offset points", va="center", fontsize=9)
    if logarithmic:
        axes.set(xscale="log", xlim=(start, most * (most / start) ** 0.27))
        use_plain_log_ticks(axes.xaxis)
    else:
        axes.set_xlim(0, most * 1.27)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    axes.set(yticks=range(len(rows)), ylim=(-0.6, len(rows) - 0.4),
             xlabel="speed-up over stock" + " (log scale)" * logarithmic)
    axes.set_yticklabels(labels, fontsize=9)
    axes.grid(True, axis="x")
    return figure


def plot(chart: Chart) -> str:
    """Curves over the sizes, or bars if there is only one."""
    with matplotlib.rc_context(STYLE):
        figure = curves(chart) if len(chart.jobs) > 1 else bars(chart)
        if chart.jobs[0].suite == "simulated":
            figure.text(0.5, 0.995, "SIMULATED", ha="center", va="top", fontweight="bold")
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
        return text.getvalue()
