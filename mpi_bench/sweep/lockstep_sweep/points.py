"""Lays out the jobs of a sweep."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Dict, List, Tuple

from .hosts import Host
from .text_files import SweepError

PACKED = 0  # as ranks per node: fill each host's slots in turn
MOST_QUICK_HOSTS = 8

Shares = List[Tuple[Host, int]]  # the ranks that each host gets
Sizes = Dict[int, List[int]]  # the layouts for each rank count


@dataclass(frozen=True)
class Point:
    """One job."""

    suite: str
    ranks: int
    ranks_per_node: int
    threads: int
    shares: Shares
    oversubscribed: bool

    @property
    def layout(self) -> str:
        return f"{self.ranks_per_node} per node" if self.ranks_per_node else "packed"

    def __str__(self) -> str:
        threads = f" x {self.threads} threads" if self.threads > 1 else ""
        return f"{self.suite}, {self.ranks} rank{'s' * (self.ranks > 1)}{threads}, {self.layout}"


class NoRoom(SweepError):
    """The point does not fit on the hosts."""


def deal_evenly(hosts: list[Host], ranks: int, per_node: int) -> Shares:
    needed = -(-ranks // per_node)
    if needed > len(hosts):
        raise NoRoom(f"{ranks} ranks at {per_node} per node need {needed} hosts, "
                     f"and there are {len(hosts)}")
    roomy_first = itertools.chain((host for host in hosts if host.slots >= per_node),
                                  (host for host in hosts if host.slots < per_node))
    return [(host, min(per_node, left))
            for host, left in zip(roomy_first, range(ranks, 0, -per_node))]


def deal_in_turn(hosts: list[Host], ranks: int, threads: int) -> Shares:
    shares = []
    for host in hosts:
        share = host.slots // threads
        if share >= ranks:
            shares.append((host, ranks))
            return shares
        if share:
            shares.append((host, share))
            ranks -= share
    extra, remainder = divmod(ranks, len(hosts))
    return [(host, share) for i, host in enumerate(hosts)
            if (share := host.slots // threads + extra + (i < remainder))]


def place(suite: str, hosts: list[Host], size: tuple[int, int, int], oversubscribe: bool) -> Point:
    ranks, per_node, threads = size
    shares = (deal_evenly(hosts, ranks, per_node) if per_node
              else deal_in_turn(hosts, ranks, threads))
    crowded = False
    for host, share in shares:
        if share * threads <= host.slots:
            continue
        crowded = True
        demand = f"{ranks} ranks put {share * threads} on {host.name}"
        if host.max_slots and share * threads > host.max_slots:
            raise NoRoom(f"{demand}, whose max_slots is {host.max_slots}")
        if not oversubscribe:
            raise NoRoom(f"{demand}, which has {host.slots} slots "
                         f"({sum(each.slots for each in hosts)} on all hosts); "
                         "pass --oversubscribe to run them anyway")
    return Point(suite, ranks, per_node, threads, shares, crowded)


def doubling_to(limit: int) -> set[int]:
    return {limit, *(2 ** power for power in range(limit.bit_length()))}


def slots_in_layout(hosts: list[Host], per_node: int, oversubscribe: bool) -> list[int]:
    """The most ranks for each host. Where none has room, the sizes stop at the first one's."""
    if not per_node:
        return [host.slots for host in hosts]
    return ([per_node for host in hosts if oversubscribe or host.slots >= per_node]
            or [hosts[0].slots])


def default_ranks(slots: list[int]) -> set[int]:
    """Past one host only whole hosts, since only a full layout can give a tuning rule."""
    totals = list(itertools.accumulate(slots))
    return doubling_to(slots[0]) | {totals[count - 1] for count in doubling_to(len(slots))}


def choose_sizes(hosts: list[Host], ranks: list[int] | None, layouts: list[int] | None,
                 quick: bool, oversubscribe: bool) -> Sizes:
    sizes: Sizes = {}
    for layout in layouts or [PACKED]:
        slots = slots_in_layout(hosts, layout, oversubscribe)
        if ranks:
            counts = set(ranks)
        elif quick:
            counts = {2, sum(slots[:MOST_QUICK_HOSTS]) if layout else 2} - {1}
        else:
            counts = default_ranks(slots) - {1} or {2}
        for count in counts:
            sizes.setdefault(count, []).append(layout)
    if quick and not layouts and len(hosts) > 1:
        # The packed job alone would stay on the first host.
        for layout in (1, 2):
            room = sum(slots_in_layout(hosts, layout, False)[:MOST_QUICK_HOSTS])
            for count in ranks or [room]:
                if layout < count <= room and (count, layout, hosts[0].slots) != (2, 1, 1):
                    sizes.setdefault(count, []).append(layout)
    return dict(sorted(sizes.items()))


def lay_out(hosts: list[Host], sizes: Sizes, threads: list[int],
            oversubscribe: bool) -> tuple[list[Point], list[str]]:
    """Returns the points, and why combinations were left out. Each rank count must fit somehow."""
    points: list[Point] = []
    left_out: list[str] = []

    def add(suite: str, size: tuple[int, int, int]) -> NoRoom | None:
        try:
            points.append(place(suite, hosts, size, oversubscribe))
        except NoRoom as fault:
            return fault
        return None

    for count, layouts in sizes.items():
        faults = [add("barrier", (count, layout, 1)) for layout in layouts]
        refusals = [fault for fault in faults if fault]
        if len(refusals) == len(faults):
            raise refusals[0]
        left_out += map(str, refusals)
    # Hybrid jobs are packed, so sizes that serve only another layout get none.
    packed = [count for count, layouts in sizes.items() if PACKED in layouts] or list(sizes)
    for team in (team for team in threads if team > 1):
        roomiest = next((host for host in hosts if host.slots >= team), hosts[0])
        try:
            points.append(place("threads", [roomiest], (1, 1, team), oversubscribe))
        except NoRoom:
            left_out.append(f"{team} threads fit on no host")
        unfit = [count for count in [1, *packed] if add("hybrid", (count, PACKED, team))]
        if unfit:
            left_out.append(f"too few slots for {team} threads on each of "
                            f"{', '.join(map(str, unfit))} ranks")
    return points, left_out
