"""Chooses the report's figures: which rows each one shows."""

from __future__ import annotations

import re
from typing import NamedTuple

from .jobs import Job, jobs_of
from .results import Row, grouped
from .tuning import best_other, decide

PANELS = {"shm": "Lockstep, shared memory in each node", "p2p": "Lockstep, messages only",
          "lockstep": "Lockstep", "peer": "Other choices"}
OVERVIEW = "Stock, auto and the best other choice at each size"


class Chart(NamedTuple):
    name: str  # of its file
    title: str
    jobs: list[Job]
    barriers: dict[str, list[Job]]  # each with the jobs at which it is drawn
    is_overview: bool


class Series(NamedTuple):
    """The jobs that differ only in size."""

    suite: str
    title: str
    jobs: list[Job]
    best: dict[Job, Row | None]  # the best other choice of each job
    charts: list[Chart]


def size_column(job: Job) -> str:
    return "threads" if job.suite == "threads" else "ranks"


def size_of(job: Job) -> int:
    return job.rows[0].count(size_column(job))


def title_of(row: Row) -> str:
    if row["suite"] == "hybrid":
        return f"{row['threads']} threads per rank"
    return "" if row["suite"] == "threads" else row["layout"].capitalize()


def file_stem(row: Row) -> str:
    return "-".join(re.findall("[a-z0-9]+", f"{row['suite']} {title_of(row)}".lower()))[:100]


def panels_of(jobs: list[Job]) -> dict[str, list[str]]:
    rows = {row["barrier"]: row for job in jobs for row in job.rows}
    shares_memory = any(job.size.ranks_per_node > 1 for job in jobs)
    panels: dict[str, list[str]] = {}
    for name, row in rows.items():
        if row["kind"] == "stock" or name == "auto" or all(job.repeats_p2p(name) for job in jobs):
            continue
        transport = name.partition("/")[0]
        panel = transport if transport in ("shm", "p2p") else "lockstep"
        if panel == "shm" and not shares_memory:
            panel = "p2p"
        panels.setdefault(panel if row["kind"] == "lockstep" else row["kind"], []).append(name)
    return panels


def charts_of(stem: str, jobs: list[Job], best: dict[Job, Row | None]) -> list[Chart]:
    references = [row["barrier"] for job in jobs for row in (job.stock, job.auto) if row]

    def with_references(names: list[str]) -> dict[str, list[Job]]:
        return {name: [job for job in jobs if name in job.by_name] for name in references + names}

    # A tuning file has a choice for each size, so each choice is drawn only where it is the best.
    shown = with_references([])
    for job in jobs:
        if row := best[job]:
            shown.setdefault(row["barrier"], []).append(job)
    overview = Chart(f"{stem}.svg", OVERVIEW, jobs, shown, True)
    panels = panels_of(jobs)
    if len(jobs) > 1:
        return [overview, *(Chart(f"{stem}.{panel}.svg", PANELS[panel], jobs,
                                  with_references(names), False)
                            for panel, names in panels.items() if panel in PANELS)]
    everything = with_references([name for names in panels.values() for name in names])
    if jobs[0].suite in ("threads", "hybrid"):
        return [Chart(f"{stem}.svg", "Every choice", jobs, everything, True)]
    return [overview, Chart(f"{stem}.all.svg", "Every choice", jobs, everything, False)]


def series_of(rows: list[Row]) -> list[Series]:
    """MPI_Barrier comes first, and of its layouts the one that reaches the most ranks."""
    found, decisions = [], decide(rows)
    for stem, members in grouped((row for row in rows if row.ok and not row.is_second_run),
                                 file_stem).items():
        jobs = sorted(jobs_of(members), key=size_of)
        latest = list({size_of(job): job for job in jobs}.values())
        best = {job: best_other(job, decisions) for job in jobs}
        found.append(Series(jobs[0].suite, title_of(members[0]), jobs, best,
                            charts_of(stem, latest, best)))
    return sorted(found, key=lambda series: -size_of(series.jobs[-1]) * (series.suite == "barrier"))
