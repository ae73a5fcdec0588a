"""A report's figures. Times are in seconds."""

from dataclasses import dataclass, field
from typing import Dict, NamedTuple, Optional, Set


class Row(NamedTuple):
    """One rank on one communicator."""

    rank: int
    episodes: int
    waited: float
    episodes_last: int
    cost: float
    straggler: Optional[bool]  # None in the reports of release 1.0


@dataclass
class Site:
    calls: int = 0  # of the rank that made most
    waited: float = 0
    stragglers: Set[int] = field(default_factory=set)  # world ranks


@dataclass
class Communicator:
    name: str
    plan: str
    rows: Dict[int, Row] = field(default_factory=dict)  # by world rank
    sites: Dict[str, Site] = field(default_factory=dict)

    def waited(self) -> float:
        return sum(row.waited for row in self.rows.values())

    def stragglers(self, run_time: float) -> Dict[int, Row]:
        """In a report of release 1.0, those that are mostly last or cause most of the cost."""
        total = sum(row.cost for row in self.rows.values())

        def stands_out(row: Row) -> bool:
            return row.cost >= max(0.01, 0.05 * run_time) and (
                row.episodes_last >= 0.6 * row.episodes or row.cost >= max(0.2, 0.75 * total))

        return {rank: row for rank, row in self.rows.items()
                if (stands_out(row) if row.straggler is None else row.straggler)}


class Run(NamedTuple):
    """Which run wrote the report. These are empty in the reports of releases 1.0 and 1.1."""

    program: str = ""
    started: str = ""
    job: str = ""


@dataclass
class Report:
    run: Run = Run()
    run_time: float = 0
    imbalance: Optional[float] = None
    hosts: Dict[int, str] = field(default_factory=dict)  # by world rank
    communicators: Dict[int, Communicator] = field(default_factory=dict)
