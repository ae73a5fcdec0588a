"""Runs the jobs one after another, and saves after each."""

from __future__ import annotations

import contextlib
import datetime
import os
import re
import shlex
import signal
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from . import results
from .points import Point
from .results import Row
from .text_files import SweepError

SECONDS_TO_END = 5


@dataclass(frozen=True)
class Launcher:
    mpirun: str
    mpirun_arguments: list[str]
    tools: Path
    bench_arguments: list[str]

    def _words(self, point: Point, mpirun: str, tools: Path) -> list[str]:
        # Open MPI would bind a rank, and so all its threads, to one core.
        unbound = point.threads > 1 and "--bind-to" not in self.mpirun_arguments
        suite = ["--peers"] if point.suite == "barrier" else ["--threads", str(point.threads)]
        return [mpirun, *point.placement(), *(["--bind-to", "none"] if unbound else []),
                *self.mpirun_arguments, str(tools / "lockstep-exec"), str(tools / "lockstep-bench"),
                "--csv", "--detail", "--suite", point.suite, *suite, *self.bench_arguments]

    def command(self, point: Point) -> list[str]:
        return self._words(point, self.mpirun, self.tools)

    def record(self, point: Point) -> str:
        """The command without this installation's paths."""
        return shlex.join(self._words(point, "mpirun", Path()))


def end_job(job: subprocess.Popen[str]) -> None:
    """mpirun first gets the chance to stop its ranks on the other hosts."""
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(job.pid, ending)
        with contextlib.suppress(subprocess.TimeoutExpired):
            job.wait(SECONDS_TO_END)
            return


def run_job(command: list[str], time_limit: float) -> list[Row]:
    try:
        job = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                               stderr=subprocess.PIPE, text=True, errors="replace",
                               preexec_fn=os.setpgrp)
    except OSError as error:
        raise SweepError(f"cannot run {command[0]}: {error.strerror}") from error
    try:
        output, errors = job.communicate(timeout=time_limit)
    except subprocess.TimeoutExpired:
        raise SweepError(f"stopped at the time limit of {time_limit:g} s") from None
    finally:
        if job.poll() is None:
            end_job(job)
    if job.returncode != 0:
        words = re.sub(r"-{20,}", " ", errors or output).split()
        raise SweepError(f"exit status {job.returncode}: {' '.join(words)[:400]}")
    # mpirun's own notices may share the output.
    lines = [line for line in output.splitlines() if line.startswith(("format,", "1,"))]
    rows = results.parse("\n".join(lines), "the benchmark's output")
    if not rows:
        raise SweepError("the benchmark printed no rows")
    return rows


def measure(point: Point, launcher: Launcher, time_limit: float) -> list[Row]:
    common = {"status": "ok", "layout": point.layout, "command": launcher.record(point),
              "date": datetime.date.today().isoformat()}
    try:
        rows = run_job(launcher.command(point), time_limit)
        return [Row({**row.cells, **common}) for row in rows]
    except SweepError as error:
        return [Row({**common, "format": str(results.FORMAT), "status": "failed",
                     "suite": point.suite, "ranks": str(point.ranks),
                     "threads": str(point.threads), "error": str(error)})]


def is_of(row: Row, point: Point) -> bool:
    """Hosts do not count, so a sweep can resume in a new allocation."""
    return (row["suite"], row["layout"], row["ranks"], row["threads"]) == (
        point.suite, point.layout, str(point.ranks), str(point.threads))


def unfinished(points: list[Point], rows: list[Row]) -> list[Point]:
    return [point for point in points if not any(row.ok and is_of(row, point) for row in rows)]


def run_all(points: list[Point], launcher: Launcher, time_limit: float, path: Path,
            rows: list[Row]) -> None:
    """Adds to the rows, in place of any earlier failure of the same point."""
    start = time.monotonic()
    for done, point in enumerate(points):
        pace = (time.monotonic() - start) / done if done else 0
        left = datetime.timedelta(seconds=round(pace * (len(points) - done)))
        print(f"[{done + 1}/{len(points)}] {point}" + (f" (about {left} left)" if done else ""),
              flush=True)
        measured = measure(point, launcher, time_limit)
        rows[:] = [row for row in rows if not is_of(row, point)] + measured
        results.save(path, rows)
        if not measured[0].ok:
            print(f"    failed: {measured[0]['error']}", flush=True)
