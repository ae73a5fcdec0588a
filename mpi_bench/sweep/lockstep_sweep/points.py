"""Lays out the jobs of a sweep."""

from __future__ import annotations

from dataclasses import dataclass

from .hosts import Host
from .text_files import SweepError

PACKED = 0  # as ranks per node: fill each host's slots in turn


@dataclass(frozen=True)
class Point:
    """One mpirun job."""

    suite: str
    ranks: int
    ranks_per_node: int
    threads: int
    hosts: tuple[tuple[str, int], ...]  # with the ranks that each has slots for
    oversubscribed: bool

    @property
    def layout(self) -> str:
        return f"{self.ranks_per_node} per node" if self.ranks_per_node else "packed"

    def __str__(self) -> str:
        threads = f" x {self.threads} threads" if self.threads > 1 else ""
        return f"{self.suite}, {self.ranks} rank{'s' * (self.ranks > 1)}{threads}, {self.layout}"

    def placement(self) -> list[str]:
        words = ["--host", ",".join(f"{name}:{slots}" for name, slots in self.hosts),
                 "-np", str(self.ranks)]
        if self.oversubscribed:
            words.append("--oversubscribe")
        if self.ranks_per_node:
            words += ["--map-by", f"ppr:{self.ranks_per_node}:node"]
        return words


class NoRoom(SweepError):
    """The point does not fit on the hosts."""


def deal_out(hosts: list[Host], ranks: int, per_node: int, threads: int) -> list[tuple[Host, int]]:
    if per_node:
        needed = -(-ranks // per_node)
        if needed > len(hosts):
            raise NoRoom(f"{ranks} ranks at {per_node} per node need {needed} hosts, "
                         f"and there are {len(hosts)}")
        roomy_first = sorted(hosts, key=lambda host: host.slots < per_node * threads)
        return [(host, min(per_node, ranks - i * per_node))
                for i, host in enumerate(roomy_first[:needed])]
    shares: list[int] = []
    for host in hosts:
        shares.append(min(host.slots // threads, ranks - sum(shares)))
    extra, remainder = divmod(ranks - sum(shares), len(hosts))
    shares = [share + extra + (i < remainder) for i, share in enumerate(shares)]
    return [(host, share) for host, share in zip(hosts, shares) if share]


def place(suite: str, hosts: list[Host], size: tuple[int, int, int], oversubscribe: bool) -> Point:
    ranks, per_node, threads = size
    shares = deal_out(hosts, ranks, per_node, threads)
    crowded = [(host, share) for host, share in shares if share * threads > host.slots]
    for host, share in crowded:
        demand = f"{ranks} ranks put {share * threads} on {host.name}"
        if host.max_slots and share * threads > host.max_slots:
            raise NoRoom(f"{demand}, whose max_slots is {host.max_slots}")
        if not oversubscribe:
            raise NoRoom(f"{demand}, which has {host.slots} slots "
                         f"({sum(each.slots for each in hosts)} on all hosts); "
                         "pass --oversubscribe to run them anyway")
    # Open MPI must see the true slots, or stock would spin on shared cores.
    slots = tuple((host.name, max(1, host.slots // threads)) for host, _ in shares)
    return Point(suite, ranks, per_node, threads, slots, bool(crowded))


def default_ranks(hosts: list[Host]) -> list[int]:
    total = max(2, sum(host.slots for host in hosts))
    return sorted({total, *(2 ** power for power in range(1, total.bit_length()))})


def lay_out(hosts: list[Host], ranks: list[int], per_node: list[int], threads: list[int],
            oversubscribe: bool) -> tuple[list[Point], list[str]]:
    """Returns the points, and why combinations were left out. Each rank count must fit somehow."""
    points: list[Point] = []
    left_out: list[str] = []

    def add(suite: str, size: tuple[int, int, int], may_crowd: bool) -> NoRoom | None:
        try:
            points.append(place(suite, hosts, size, may_crowd))
        except NoRoom as fault:
            return fault
        return None

    for count in ranks:
        faults = [add("barrier", (count, layout, 1), oversubscribe) for layout in per_node]
        refusals = [fault for fault in faults if fault]
        if len(refusals) == len(faults):
            raise refusals[0]
        left_out += map(str, refusals)
    for team in (team for team in threads if team > 1):
        if add("threads", (1, 1, team), oversubscribe):
            left_out.append(f"{team} threads fit on no host")
        unfit = [count for count in [1, *ranks]
                 if add("hybrid", (count, PACKED, team), oversubscribe)]
        if unfit:
            left_out.append(f"too few slots for {team} threads on each of "
                            f"{', '.join(map(str, unfit))} ranks")
    return points, left_out
