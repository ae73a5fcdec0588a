"""The rows of one job, and how they compare. Only rows of one job are paired."""

from __future__ import annotations

import re
from typing import Iterable, NamedTuple

from .results import Row

# A smaller lead does not count: the address of a barrier's memory alone can cause it in all rounds.
MARGIN = 1.02
# Beyond these, a job cannot tell close choices apart.
WIDEST_INTERVAL = 1.3
WIDEST_GAP_OF_ONE_PLAN = 1.15


class Ratio(NamedTuple):
    """A median over rounds, with its 95% confidence interval."""

    median: float
    low: float
    high: float

    @property
    def interval(self) -> str:
        return f"{self.low:.2f} to {self.high:.2f}"

    def __str__(self) -> str:
        return f"{self.median:.2f} ({self.interval})"


class Size(NamedTuple):
    nodes: int
    ranks_per_node: int
    ranks: int

    @property
    def full(self) -> bool:
        return self.nodes * self.ranks_per_node == self.ranks

    def __str__(self) -> str:
        return (f"{self.nodes} x {self.ranks_per_node}" if self.full
                else f"{self.ranks} ranks on {self.nodes} nodes")


def ratio(row: Row, column: str, reference: Row) -> Ratio:
    """Without paired figures, the quartiles of the two times give a wider interval."""
    median = (row.figure(column) if row[column]
              else reference.figure("latency_ns") / row.figure("latency_ns"))
    if row[f"{column}_low"] and row[f"{column}_high"]:
        low, high = row.figure(f"{column}_low"), row.figure(f"{column}_high")
    elif row is reference:
        low = high = median
    else:
        low = reference.figure("low_ns") / row.figure("high_ns")
        high = reference.figure("high_ns") / row.figure("low_ns")
    return Ratio(median, min(low, median), max(high, median))


def level_of(name: str, participants: int) -> tuple[str, int]:
    algorithm, _, radix = name.partition("/")
    if participants == 2 and algorithm == "dissemination":
        return "butterfly", 0  # both are one exchange
    return algorithm, min(int(radix or 0), participants)


def plan_of(row: Row) -> object:
    """Equal for rows that do the same work, whatever their names."""
    levels = re.search(r"shm=(\w+(?:/[0-9]{1,10})?) p2p=(\w+(?:/[0-9]{1,10})?)", row["plan"])
    if not levels:
        return row["barrier"]
    senders = row.count("ranks" if levels[1] == "none" else "nodes")
    return level_of(levels[1], row.count("ranks_per_node")), level_of(levels[2], senders)


class Job:
    def __init__(self, rows: list[Row]) -> None:
        first = rows[0]
        self.rows = rows
        self.by_name = {row["barrier"]: row for row in rows}
        self.suite = first["suite"]
        self.size = Size(first.count("nodes"), first.count("ranks_per_node"), first.count("ranks"))
        self.oversubscribed = bool(first.count("oversubscribed"))
        self.is_second_run = first.is_second_run
        self.stock = next((row for row in rows if row["kind"] == "stock"), None)
        self.auto = self.by_name.get("auto")
        plan = self.auto and plan_of(self.auto)
        # The fixed choices that are auto under another name. How they differ from it is noise.
        self.like_auto = [row for row in rows if row is not self.auto and plan_of(row) == plan]

    def speedup(self, row: Row) -> Ratio:
        return ratio(row, "speedup", self.stock or row)

    def over_auto(self, row: Row) -> Ratio:
        return ratio(row, "over_auto", self.auto or row)

    def ranking(self) -> list[Row]:
        """Best first, by the paired speed-up over stock. Nothing is ranked in any other way."""
        return sorted(self.rows, key=lambda row: (-row.figure("speedup"), row["barrier"]))

    def beats_auto(self, row: Row) -> bool:
        """Whether its whole interval is above the margin, and above auto's plan by other names."""
        bar = max([MARGIN, *(self.over_auto(twin).median for twin in self.like_auto)])
        return self.over_auto(row).low > bar

    def others(self) -> list[Row]:
        """The real alternatives to stock and auto, best first."""
        same = {row["barrier"] for row in self.like_auto} | {"auto"}
        return [row for row in self.ranking() if row["kind"] in ("lockstep", "peer")
                and row["barrier"] not in same and not self.repeats_p2p(row["barrier"])]

    def repeats_p2p(self, barrier: str) -> bool:
        """With one rank per node, shm/NAME has no memory to share and is p2p/NAME."""
        return (self.size.ranks_per_node == 1 and barrier.startswith("shm/")
                and f"p2p/{barrier[4:]}" in self.by_name)

    def noise(self) -> str:
        """What shows that the job was noisy, if it was."""
        if not self.auto:
            return ""
        gain = self.speedup(self.auto)
        # An interval from quartiles holds the spreads of two times.
        if gain.high > gain.low * WIDEST_INTERVAL ** (1 if self.auto["speedup_low"] else 2):
            return f"auto's speed-up is anywhere from {gain.interval}"
        gaps = [self.over_auto(twin).median for twin in self.like_auto]
        widest = max([1.0, *gaps, *(1 / gap for gap in gaps)])
        if widest > WIDEST_GAP_OF_ONE_PLAN:
            return f"two timings of one plan differ by {widest - 1:.0%}"
        return ""


def jobs_of(rows: Iterable[Row]) -> list[Job]:
    """In files that were joined, a barrier's name coming again starts another job."""
    runs: dict[tuple[str, ...], list[dict[str, Row]]] = {}
    seen = set()
    for row in (row for row in rows if row.ok):
        key = tuple(row[column] for column in ("suite", "layout", "ranks", "nodes",
                                               "ranks_per_node", "threads", "run"))
        jobs = runs.setdefault(key, [{}])
        if row["barrier"] in jobs[-1]:
            jobs.append({})
        jobs[-1][row["barrier"]] = row
    distinct = []
    for job in (list(job.values()) for jobs in runs.values() for job in jobs):
        # A copy of a job is no second opinion.
        figures = tuple((row["suite"], row["layout"], row["ranks"], row["threads"], row["run"],
                         row["barrier"], row["latency_ns"]) for row in job)
        if figures not in seen:
            seen.add(figures)
            distinct.append(Job(job))
    return distinct
