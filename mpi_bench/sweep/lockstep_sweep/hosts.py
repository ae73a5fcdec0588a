"""The hosts of a sweep: from a hostfile, a batch allocation or this machine."""

from __future__ import annotations

import functools
import os
import re
from pathlib import Path
from typing import Callable, Mapping, NamedTuple

from . import node_lists
from .hostfile import Entry, read_entries
from .text_files import SweepError, shortened


class Host(NamedTuple):
    name: str
    slots: int
    max_slots: int | None = None
    user: str = ""
    port: int | None = None


def local_cores() -> int:
    """Counts cores, not hardware threads, as Open MPI does."""
    cores = set()
    for cpu in os.sched_getaffinity(0):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.add(siblings.read_text() if siblings.exists() else str(cpu))
    return len(cores)


def with_line(host: Host | None, name: str, line: Entry) -> Host:
    """Repeated hosts add up, at one slot per line that gives no count."""
    most, port = line.numbers.get("max_slots"), line.numbers.get("port")
    if host is None:
        return Host(name, line.numbers.get("slots", 1 if most is None else most), most, line.user,
                    port)
    if most is not None and host.max_slots is not None:
        slots, most = line.numbers.get("slots", most), host.max_slots + most
    else:
        slots, most = line.numbers.get("slots", 1), most or host.max_slots
    slots += host.slots
    return Host(host.name, slots, most and max(most, slots), host.user or line.user,
                host.port or port)


def from_allocation(name: str, allocation: list[Host], taken: Mapping[str, Host]) -> list[Host]:
    """+nK is the allocation's host K, and +e:N is N hosts not yet named, or all of them."""
    if name[1] == "n":
        return allocation[int(name[2:]):][:1]
    unnamed = [host for host in allocation if host.name.lower() not in taken]
    wanted = int(name[3:] or len(unnamed))
    return unnamed[:wanted] if wanted <= len(unnamed) else []


def read_hostfile(path: Path, bare_slots: int,
                  allocation: Callable[[], list[Host]] = list) -> list[Host]:
    """A host that is named just once, with no count, gets bare_slots."""
    hosts: dict[str, Host] = {}
    uncounted: dict[str, int] = {}
    excluded = set()
    for line in read_entries(path):
        named = [(name, bare_slots) for name in line.names]
        if line.names[0].startswith("+"):
            found = from_allocation(line.names[0], allocation(), hosts)
            if not found:
                raise SweepError(f'{path} has "{line.names[0]}", which counts in a batch '
                                 f"allocation, and that has {len(allocation())} hosts here")
            named = [(host.name, host.slots) for host in found]
        for name, slots in named:
            key = name.lower()
            if line.excluded:
                excluded.add(key)
                continue
            if key in hosts:
                uncounted.pop(key, None)
            elif "slots" not in line.numbers and "max_slots" not in line.numbers:
                uncounted[key] = slots
            hosts[key] = with_line(hosts.get(key), name, line)
    usable = [Host(host.name, uncounted[key], *host[2:]) if key in uncounted else host
              for key, host in hosts.items() if host.slots and key not in excluded]
    if not usable:
        raise SweepError(f"{path} names no hosts" + " that have slots" * bool(hosts))
    return usable


def slurm_hosts(nodes: str, counts: str) -> list[Host]:
    groups = [(int(count), int(repeats or 1))
              for count, repeats in re.findall(r"(\d{1,9})(?:\(x(\d{1,9})\))?", counts)]
    try:
        names = node_lists.expand(nodes)
    except ValueError as error:
        raise SweepError(f"cannot read SLURM_JOB_NODELIST: {error}") from error
    if not names or len(names) != sum(repeats for _, repeats in groups):
        raise SweepError(f'cannot match Slurm\'s nodes "{shortened(nodes)}" with its counts '
                         f'"{shortened(counts)}"; pass --hostfile')
    slots = (count for count, repeats in groups for _ in range(repeats))
    return [Host(name, count) for name, count in zip(names, slots)]


def allocated_hosts(environment: Mapping[str, str]) -> list[Host]:
    if "SLURM_JOB_NODELIST" in environment:
        cpus = environment.get("SLURM_JOB_CPUS_PER_NODE", "")
        return slurm_hosts(environment["SLURM_JOB_NODELIST"],
                           environment.get("SLURM_TASKS_PER_NODE", cpus))
    for variable in ("PBS_NODEFILE", "LSB_DJOB_HOSTFILE"):
        if variable in environment:
            return read_hostfile(Path(environment[variable]), 1)
    return []


def find_hosts(hostfile: Path | None, environment: Mapping[str, str]) -> list[Host]:
    if hostfile:
        # Read only if a line needs it, so that a hostfile can stand in for a faulty allocation.
        allocation = functools.lru_cache(lambda: allocated_hosts(environment))
        return read_hostfile(hostfile, local_cores(), allocation)
    return allocated_hosts(environment) or [Host("localhost", local_cores())]
