"""The report's figures, as SVG. This is the only module that needs matplotlib."""

from __future__ import annotations

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from .results import Row, grouped

STYLE = {"font.size": 9, "axes.spines.top": False, "axes.spines.right": False,
         "axes.titlesize": 10, "grid.color": "#e4e4e4", "axes.axisbelow": True,
         "legend.frameon": False, "svg.hashsalt": "lockstep"}
# Okabe and Ito's colors, which stay apart for color-blind readers.
AUTO_COLOR, STOCK_COLOR = "#d55e00", "#000000"
COLORS = ("#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#777777", "#882255", "#999933")
MARKERS = "s^vDPX<>"
KIND_COLORS = {"stock": STOCK_COLOR, "lockstep": COLORS[0], "peer": "#999999", "limit": COLORS[1]}
PANELS = {"shm": "Lockstep, shared memory in each node", "p2p": "Lockstep, messages only",
          "lockstep": "Lockstep", "peer": "Other choices"}


def literal(text: str) -> str:
    return text.replace("$", r"\$")


def microseconds(rows: list[Row], column: str) -> list[float]:
    return [row.figure(column) / 1000 for row in rows]


def as_svg(figure: Any) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def use_plain_log_ticks(axis: Any) -> None:
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 300 else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def is_reference(row: Row) -> bool:
    return row["kind"] == "stock" or row["barrier"] == "auto"


def panel_of(row: Row) -> str:
    transport = row["barrier"].partition("/")[0]
    if row["kind"] == "lockstep":
        return transport if transport in PANELS else "lockstep"
    return "peer"


def draw_series(axes: Any, series: list[Row], across: str, color: str, marker: str) -> None:
    latency_axes, speedup_axes = axes
    sizes = [row.count(across) for row in series]
    reference = is_reference(series[0])
    line = {"color": color, "linewidth": 2.0 if reference else 1.0, "zorder": 3 if reference else 2}
    quartiles = microseconds(series, "low_ns"), microseconds(series, "high_ns")
    latency_axes.fill_between(sizes, *quartiles, color=color, alpha=0.15, linewidth=0)
    fills = ["white" if row.count("oversubscribed") else color for row in series]
    for target, values in ((latency_axes, microseconds(series, "latency_ns")),
                           (speedup_axes, [row.figure("speedup") for row in series])):
        target.plot(sizes, values, **line)
        target.scatter(sizes, values, s=22, marker=marker, facecolors=fills, edgecolors=color,
                       linewidths=1, zorder=4)
    speedup_axes.plot([], [], marker=marker, markersize=4,
                      label=literal(series[0]["barrier"]), **line)


def draw_panel(axes: Any, rows: list[Row], across: str) -> None:
    others = 0
    for series in grouped(rows, lambda row: row["barrier"]).values():
        series.sort(key=lambda row: row.count(across))
        if is_reference(series[0]):
            color = STOCK_COLOR if series[0]["kind"] == "stock" else AUTO_COLOR
            draw_series(axes, series, across, color, "o")
        else:
            draw_series(axes, series, across, COLORS[others % len(COLORS)],
                        MARKERS[others % len(MARKERS)])
            others += 1
    sizes = sorted({row.count(across) for row in rows})
    for target in axes:
        target.set(xscale="log", yscale="log", xticks=sizes, xticklabels=map(str, sizes))
        target.xaxis.set_minor_locator(NullLocator())
        target.grid(True)
    axes[1].tick_params(axis="x", labelrotation=45 if len(sizes) > 8 else 0)
    axes[1].set_xlabel(across)
    axes[1].legend(loc="upper center", bbox_to_anchor=(0.5, -0.28), ncol=2, fontsize=8,
                   columnspacing=0.8)


def curves(rows: list[Row], across: str, stamp: str) -> Any:
    references = [row for row in rows if is_reference(row)]
    panels = grouped((row for row in rows if not is_reference(row) and row["kind"] != "limit"),
                     panel_of) or {"lockstep": []}
    figure = Figure(figsize=(max(5.5, 3.6 * len(panels)), 6.2), constrained_layout=True)
    grid = figure.subplots(2, len(panels), sharex=True, sharey="row", squeeze=False)
    for column, (panel, members) in enumerate(panels.items()):
        draw_panel(grid[:, column], references + members, across)
        grid[0, column].set_title(PANELS[panel])
    for axes, label in zip(grid[:, 0], ("latency (µs)", "speed-up over stock")):
        axes.set_ylabel(label)
        use_plain_log_ticks(axes.yaxis)
    if stamp:
        figure.suptitle(literal(stamp), fontweight="bold")
    return figure


def bars(rows: list[Row], stamp: str) -> Any:
    figure = Figure(figsize=(7, 0.8 + 0.23 * len(rows)), constrained_layout=True)
    axes = figure.subplots()
    rows = sorted(rows, key=lambda row: -row.figure("latency_ns"))
    for height, row in enumerate(rows):
        low, middle, high = (row.figure(f"{name}_ns") / 1000 for name in ("low", "latency", "high"))
        color = AUTO_COLOR if row["barrier"] == "auto" else KIND_COLORS[row["kind"]]
        axes.barh(height, middle, height=0.7, edgecolor=color,
                  color="white" if row.count("oversubscribed") else color)
        axes.plot([low, high], [height, height], color="#444444", linewidth=1)
        axes.annotate(f"{row.figure('speedup'):.2f}×", (max(high, middle), height), xytext=(4, 0),
                      textcoords="offset points", va="center", fontsize=8)
    axes.set(yticks=range(len(rows)), yticklabels=[literal(row["barrier"]) for row in rows],
             xlabel="latency (µs), and speed-up over stock", title=literal(stamp))
    axes.margins(x=0.1, y=0.01)
    axes.grid(True, axis="x")
    return figure


def plot(rows: list[Row], across: str, stamp: str = "") -> str:
    """Curves against the column named by across, or bars if that has only one value."""
    with matplotlib.rc_context(STYLE):
        several = len({row[across] for row in rows}) > 1
        return as_svg(curves(rows, across, stamp) if several else bars(rows, stamp))
