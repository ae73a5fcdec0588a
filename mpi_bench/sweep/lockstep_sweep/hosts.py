"""The hosts of a sweep: from a hostfile, a batch allocation or this machine."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Mapping

from .text_files import SweepError, read_text

HOST_NAME = re.compile(r"(\w[\w.-]*@)?\w[\w.-]*", re.ASCII)
SETTING_NAMES = {"slots": "slots", "slot": "slots", "cpu": "slots", "count": "slots",
                 "max_slots": "max_slots", "slots_max": "max_slots"}


@dataclass(frozen=True)
class Host:
    name: str
    slots: int
    max_slots: int | None = None


def local_cores() -> int:
    """Counts cores, not hardware threads, as Open MPI does."""
    cores = set()
    for cpu in os.sched_getaffinity(0):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.add(siblings.read_text() if siblings.exists() else str(cpu))
    return len(cores)


def parse_line(line: str) -> tuple[str, dict[str, int]]:
    name, *words = re.sub(r"\s*=\s*", "=", line).split()
    name, colon, count = name.partition(":")
    if not HOST_NAME.fullmatch(name):
        raise ValueError(f'"{name}" is not a host name')
    settings: dict[str, int] = {}
    for word in words + ([f"slots={count}"] if colon else []):
        key, _, value = word.partition("=")
        setting = SETTING_NAMES.get(key.lower().replace("-", "_"))
        if setting is None or setting in settings:
            raise ValueError(f'unexpected "{word}"; a line is HOST [slots=N] [max_slots=N]')
        if not re.fullmatch("[0-9]{1,6}", value) or int(value) == 0:
            raise ValueError(f'{key} is "{value}"; it must be a whole number from 1 up')
        settings[setting] = int(value)
    if "max_slots" in settings:
        settings.setdefault("slots", settings["max_slots"])
        if settings["slots"] > settings["max_slots"]:
            raise ValueError("slots is larger than max_slots")
    return name, settings


def read_hostfile(path: Path, bare_slots: int) -> list[Host]:
    """Repeated hosts add up, at one slot per bare line. A host named just once gets bare_slots."""
    mentions: dict[str, list[dict[str, int]]] = {}
    # Only a comment may be other than ASCII, so its code page does not matter.
    for number, line in enumerate(read_text(path, errors="replace").split("\n"), 1):
        content = line.partition("#")[0].strip()
        if not content:
            continue
        try:
            name, settings = parse_line(content)
        except ValueError as error:
            raise SweepError(f"{path}, line {number}: {error}") from error
        mentions.setdefault(name.lower(), []).append(settings)
    if not mentions:
        raise SweepError(f"{path} names no hosts")
    hosts = []
    for name, lines in mentions.items():
        slots = bare_slots if lines == [{}] else sum(line.get("slots", 1) for line in lines)
        limited = all("max_slots" in line for line in lines)
        most = sum(line["max_slots"] for line in lines) if limited else None
        hosts.append(Host(name, slots, most))
    return hosts


def expand_node_list(nodes: str) -> list[str]:
    """Expands Slurm's form, as in rack[1-2]n[01-03,07],login."""
    names = []
    for pattern in re.findall(r"(?:[^,\[]|\[[^]]*\])+", nodes):
        head, bracket, rest = pattern.partition("[")
        ranges, _, tail = rest.partition("]")
        if not bracket:
            names.append(pattern)
            continue
        for span in ranges.split(","):
            first, _, last = span.partition("-")
            for number in range(int(first), int(last or first) + 1):
                names += expand_node_list(f"{head}{number:0{len(first)}}{tail}")
    return names


def slurm_hosts(nodes: str, counts: str) -> list[Host]:
    slots = [int(count) for count, repeats in re.findall(r"(\d+)(?:\(x(\d+)\))?", counts)
             for _ in range(int(repeats or 1))]
    try:
        names = expand_node_list(nodes)
    except ValueError:
        names = []
    if not names or len(names) != len(slots):
        raise SweepError(f'cannot match Slurm\'s nodes "{nodes}" with its counts "{counts}"; '
                         "pass --hostfile")
    return [Host(name, count) for name, count in zip(names, slots)]


def find_hosts(hostfile: Path | None, environment: Mapping[str, str]) -> list[Host]:
    if hostfile:
        return read_hostfile(hostfile, local_cores())
    if "SLURM_JOB_NODELIST" in environment:
        cpus = environment.get("SLURM_JOB_CPUS_PER_NODE", "")
        return slurm_hosts(environment["SLURM_JOB_NODELIST"],
                           environment.get("SLURM_TASKS_PER_NODE", cpus))
    for variable in ("PBS_NODEFILE", "LSB_DJOB_HOSTFILE"):
        if variable in environment:
            return read_hostfile(Path(environment[variable]), 1)
    return [Host("localhost", local_cores())]
