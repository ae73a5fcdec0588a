"""The tables of docs/kernels.md."""

from __future__ import annotations

import re

from kernel_results import CORES, IMBALANCES, KERNELS, Point, forms

PAYS_PERCENT = 5


def table(heading: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [heading, ["---"] * len(heading), *rows])


def percent(value: float) -> str:
    return f"{round(value)}%"


def published(points: list[Point]) -> str:
    rows = []
    for kernel in KERNELS:
        stock, full, relaxed = forms(points, kernel.name, kernel.published_cores)
        waiting = kernel.published_less_waiting
        rows.append([f"{kernel.title}, {kernel.relaxed}", str(kernel.published_cores),
                     percent(kernel.published_faster),
                     *(percent(relaxed.faster_than(other)) for other in (stock, full)),
                     percent(waiting) if waiting else "",
                     *(percent(relaxed.waits_less_than(other)) for other in (stock, full))])
    return table(["kernel, form", "cores", "faster: published", "than stock", "than full",
                  "less waiting: published", "than stock", "than full"], rows)


def imbalance(points: list[Point]) -> str:
    rows = []
    for kernel in KERNELS:
        swept = [forms(points, kernel.name, kernel.published_cores, each) for each in IMBALANCES]
        gains = [relaxed.faster_than(full) for _, full, relaxed in swept]
        paying = [each for index, each in enumerate(IMBALANCES)
                  if round(min(gains[index:])) >= PAYS_PERCENT]
        rows.append([f"{kernel.title} on {kernel.published_cores}", *map(percent, gains),
                     percent(paying[0]) if paying else "never"])
    return table(["imbalance", *map(percent, IMBALANCES), "pays from"], rows)


def latency(points: list[Point]) -> str:
    return table(["cores", "stock", "full", "neighbor"], [
        [str(cores), *(f"{1000 * point.wait_us / point.steps:.0f} ns"
                       for point in forms(points, "empty", cores))] for cores in (2, *CORES)])


def tables(points: list[Point]) -> dict[str, str]:
    return {make.__name__: make(points) for make in (published, imbalance, latency)}


def filled_in(page: str, new_tables: dict[str, str]) -> str:
    """Replaces the table that follows each <!-- table: NAME -->."""
    return re.sub(r"(<!-- table: (\w+) -->\n\n)(?:\|.*\n)*",
                  lambda found: found[1] + new_tables[found[2]], page)
