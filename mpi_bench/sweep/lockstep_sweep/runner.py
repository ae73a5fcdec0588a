"""Runs the jobs one after another, and saves after each."""

from __future__ import annotations

import datetime
import os
import re
import shlex
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

from . import node_lists, results
from .launchers import Launcher
from .points import Point
from .processes import output_of
from .results import Row
from .resume import BENCH_OPTIONS, Settings, as_cell, is_of, placement_of
from .text_files import SweepError, write_text
from .tuning import decide


def hostfile_name(point: Point) -> Path:
    layout = point.layout.replace(" ", "-")
    return Path("hosts", f"{point.suite}-{point.ranks}x{point.threads}-{layout}")


def exec_flags(tools: Path) -> list[str]:
    """The caller's LOCKSTEP_ variables as flags, since ssh would not pass variables on."""
    usage = subprocess.run([str(tools / "lockstep-exec"), "--help"], text=True,
                           stdout=subprocess.PIPE, check=False).stdout
    values = {flag: os.environ.get("LOCKSTEP_" + flag.upper().replace("-", "_"))
              for flag in re.findall(r"^ +--([a-z-]+)[ =][A-Z0-9]", usage, re.MULTILINE)}
    # An empty list of rules overrides any that are installed, which would stand in for auto.
    values["tuning"] = "v1"
    return [f"--{flag}={value}" for flag, value in values.items() if value]


def parse_output(output: str, point: Point) -> list[Row]:
    # The launcher's own notices may share the output.
    lines = [line for line in output.splitlines() if line.startswith(("format,", "1,"))]
    rows = results.parse("\n".join(lines), "the benchmark's output") if lines else []
    if not rows:
        raise SweepError("the benchmark printed no rows")
    if rows[0].count("ranks") != point.ranks:
        raise SweepError(f"the benchmark saw {rows[0]['ranks']} of the {point.ranks} ranks. A "
                         "launcher that is not this MPI's starts them as separate jobs")
    return rows


@dataclass(frozen=True)
class Runner:
    """Given finalists, a job is the point's second: it times only those, stock and auto."""

    launcher: Launcher
    tools: Path
    folder: Path
    settings: Settings
    exec_flags: list[str]
    time_limit: float

    def bench_arguments(self, point: Point, finalists: Sequence[str]) -> list[str]:
        suite = ["--peers"] if point.suite == "barrier" else ["--threads", str(point.threads)]
        words = ["--detail", "--suite", point.suite, *suite]
        values = {name: self.settings[name] for name in BENCH_OPTIONS}
        if finalists:
            words = ["--suite", point.suite, "--only", ",".join(["auto", *finalists])]
            radices = {name.split("/")[2] for name in finalists if name.count("/") == 2}
            values = {"seconds": values["seconds"], "radix": ",".join(sorted(radices, key=int))}
        return ["--csv", *words, *(word for name, value in values.items() if value
                                   for word in (f"--{name}", value))]

    def words(self, point: Point, finalists: Sequence[str], folder: Path, tools: Path) -> list[str]:
        return [*self.launcher.placement(point, str(folder / hostfile_name(point))),
                *self.launcher.arguments, str(tools / "lockstep-exec"), *self.exec_flags,
                str(tools / "lockstep-bench"), *self.bench_arguments(point, finalists)]

    def prepare(self, point: Point, finalists: Sequence[str] = ()) -> list[str]:
        """Writes the job's hostfile, and returns its command."""
        write_text(self.folder / hostfile_name(point), self.launcher.hostfile(point))
        return [self.launcher.program, *self.words(point, finalists, self.folder, self.tools)]

    def measure(self, point: Point, finalists: Sequence[str]) -> list[Row]:
        # The record has none of this installation's paths.
        record = [self.launcher.usual_name, *self.words(point, finalists, Path(), Path())]
        common = {"status": "ok", "layout": point.layout, "command": shlex.join(record),
                  "date": datetime.date.today().isoformat(), "run": "2" if finalists else "1",
                  "settings": as_cell({**self.settings, **placement_of(point)})}
        command = self.prepare(point, finalists)
        try:
            output = output_of(command, self.launcher.environment(point), self.time_limit)
            return [Row({**row.cells, **common, "hosts": node_lists.fold(row["hosts"].split())})
                    for row in parse_output(output, point)]
        except SweepError as error:
            return [Row({**common, "format": str(results.FORMAT), "status": "failed",
                         "suite": point.suite, "ranks": str(point.ranks),
                         "threads": str(point.threads),
                         "error": str(error) + self.launcher.advice(str(error))})]

    def run(self, point: Point, finalists: Sequence[str], rows: list[Row]) -> bool:
        """Adds to the rows, in place of any earlier failure of the same job."""
        measured = self.measure(point, finalists)
        rows[:] = [row for row in rows
                   if not (is_of(row, point) and (row.is_second_run or not finalists))] + measured
        results.save(self.folder / "results.csv", rows)
        if not measured[0].ok:
            print(f"    failed: {measured[0]['error']}", flush=True)
        return measured[0].ok

    def run_all(self, points: list[Point], rows: list[Row]) -> bool:
        """Returns whether every job succeeded."""
        start, missing, outcomes = time.monotonic(), unfinished(points, rows), []
        for done, point in enumerate(missing):
            pace = (time.monotonic() - start) / done if done else 0
            left = datetime.timedelta(seconds=round(pace * (len(missing) - done)))
            print(f"[{done + 1}/{len(missing)}] {point}" + f" (about {left} left)" * bool(done),
                  flush=True)
            outcomes.append(self.run(point, (), rows))
        # These come last, so that one busy spell of the machine does not decide both jobs.
        for point, finalists in second_jobs(points, rows):
            print(f"[again] {point}: {', '.join(finalists)} beat auto once", flush=True)
            outcomes.append(self.run(point, finalists, rows))
        if not outcomes:
            print("nothing to run: every job is already in the results")
        return all(outcomes)


def unfinished(points: list[Point], rows: list[Row]) -> list[Point]:
    return [point for point in points
            if not any(is_of(row, point) and row.ok and not row.is_second_run for row in rows)]


def second_jobs(points: list[Point], rows: list[Row]) -> list[tuple[Point, list[str]]]:
    """The points at which a choice has beaten auto just once, with those choices."""
    jobs = []
    for decision in decide(rows):
        for point in points if decision.unconfirmed else ():
            if any(is_of(job.rows[0], point) for job in decision.jobs):
                jobs.append((point, decision.unconfirmed))
                break
    return jobs
