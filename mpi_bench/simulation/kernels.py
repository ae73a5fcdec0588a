"""Simulates the kernels, and renews the tables of kernels.md, its figures and their numbers."""

from __future__ import annotations

import argparse
import csv
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, fields
from pathlib import Path

from kernel_results import CORES, IMBALANCES, KERNELS, Point, SimulationFailed, simulate
from kernel_tables import filled_in, tables


def simulate_all(program: Path) -> list[Point]:
    jobs: list[tuple[str, int, tuple[int, ...]]] = [
        (kernel.name, cores, IMBALANCES if cores == kernel.published_cores else (0,))
        for kernel in KERNELS for cores in CORES]
    jobs += [("empty", cores, (0,)) for cores in (2, *CORES)]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = pool.map(lambda job: simulate(program, *job), jobs)
        return [point for points in results for point in points]


def write_numbers(points: list[Point], path: Path) -> None:
    with open(path, "w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(field.name for field in fields(Point))
        writer.writerows(map(astuple, points))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="simulate_kernels in the build folder")
    parser.add_argument("page", type=Path, help="kernels.md; the rest goes to performance/ by it")
    arguments = parser.parse_args()
    for path in (arguments.program, arguments.page):
        if not path.is_file():
            parser.error(f"there is no file {path}")
    try:
        from kernel_plots import plot
    except ImportError as error:
        sys.exit(f"kernels.py: the figures need matplotlib: {error}")
    try:
        points = simulate_all(arguments.program)
    except SimulationFailed as error:
        sys.exit(f"kernels.py: {error}")

    folder = arguments.page.parent / "performance"
    folder.mkdir(exist_ok=True)
    write_numbers(points, folder / "kernels.csv")
    plot(points, folder)
    new_tables = tables(points)
    page = arguments.page.read_text(encoding="utf-8")
    arguments.page.write_text(filled_in(page, new_tables), encoding="utf-8")
    print("\n".join(new_tables.values()), end="")


if __name__ == "__main__":
    main()
