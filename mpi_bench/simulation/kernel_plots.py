"""The figures of docs/kernels.md."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from kernel_results import CORES, IMBALANCES, KERNELS, Kernel, Point, forms

STYLE = {"font.size": 9, "axes.spines.top": False, "axes.spines.right": False,
         "axes.titlesize": 10, "grid.color": "#e4e4e4", "axes.axisbelow": True,
         "axes.grid": True, "axes.grid.axis": "y", "legend.frameon": False,
         "svg.hashsalt": "lockstep", "svg.fonttype": "none"}
COLORS = ("#777777", "#0072b2", "#d55e00")
LABELS = ("stock MPI_Barrier", "full barrier", "relaxed form")
PUBLISHED: dict[str, Any] = {"marker": "D", "color": "black", "linestyle": "none", "zorder": 3}
BAR_WIDTH = 0.27


def draw_bars(run: Any, wait: Any, kernel: Kernel, points: list[Point]) -> None:
    for form, (color, label) in enumerate(zip(COLORS, LABELS)):
        found = [forms(points, kernel.name, cores)[form] for cores in CORES]
        places = [index + (form - 1) * BAR_WIDTH for index in range(len(CORES))]
        run.bar(places, [point.run_us for point in found], BAR_WIDTH, color=color, label=label)
        wait.bar(places, [point.wait_us for point in found], BAR_WIDTH, color=color)
    stock = forms(points, kernel.name, kernel.published_cores)[0]
    place = CORES.index(kernel.published_cores) + BAR_WIDTH
    run.plot(place, stock.run_us / (1 + kernel.published_faster / 100), **PUBLISHED,
             label="the published gain, applied to stock")
    if kernel.published_less_waiting:
        wait.plot(place, stock.wait_us * (1 - kernel.published_less_waiting / 100), **PUBLISHED)
    run.set_title(f"{kernel.title}, {kernel.relaxed}")
    wait.set_xticks(range(len(CORES)))
    wait.set_xticklabels(CORES)
    wait.set_xlabel("simulated cores")


def draw_sweep(run: Any, wait: Any, kernel: Kernel, points: list[Point]) -> None:
    swept = [forms(points, kernel.name, kernel.published_cores, each) for each in IMBALANCES]
    places = range(len(IMBALANCES))
    for form in (0, 1):
        style = {"marker": "os"[form], "markersize": 4, "color": COLORS[form]}
        run.plot(places, [found[2].faster_than(found[form]) for found in swept], **style,
                 label=f"relaxed form against {LABELS[form]}")
        wait.plot(places, [found[2].waits_less_than(found[form]) for found in swept], **style)
    run.axhline(kernel.published_faster, color="black", linestyle=":", label="published")
    if kernel.published_less_waiting:
        wait.axhline(kernel.published_less_waiting, color="black", linestyle=":")
    run.set_title(f"{kernel.title}, {kernel.relaxed}, {kernel.published_cores} cores")
    run.set_ylim(bottom=min(0, run.get_ylim()[0]))
    wait.set_ylim(min(0, wait.get_ylim()[0]), 100)
    wait.set_xticks(places)
    wait.set_xticklabels(IMBALANCES)
    wait.set_xlabel("imbalance, %")


def plot(points: list[Point], folder: Path) -> None:
    for name, draw, upper, lower in (
            ("kernels", draw_bars, "simulated run time, µs", "simulated waiting, µs"),
            ("kernels-imbalance", draw_sweep, "faster, % (simulated)",
             "less waiting, % (simulated)")):
        with matplotlib.rc_context(STYLE):
            figure = Figure(figsize=(11, 5.4))
            axes = figure.subplots(2, len(KERNELS), sharex="col")
            for column, kernel in enumerate(KERNELS):
                draw(axes[0][column], axes[1][column], kernel, points)
            axes[0][0].set_ylabel(upper)
            axes[1][0].set_ylabel(lower)
            figure.legend(*axes[0][0].get_legend_handles_labels(), loc="upper center", ncol=4)
            figure.tight_layout(rect=(0, 0, 1, 0.95))
            figure.savefig(folder / f"{name}.svg", metadata={"Date": None})
