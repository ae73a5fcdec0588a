"""Matches earlier results with the jobs of this sweep."""

from __future__ import annotations

import re
import shlex
from typing import Dict

from . import node_lists
from .points import Point
from .results import Row
from .text_files import SweepError, shortened, warn

Settings = Dict[str, str]

BENCH_OPTIONS = ("seconds", "algorithms", "transports", "radix")
# What changes a job's figures, by its key in the settings column.
LABELS = {**{name: f"--{name}" for name in BENCH_OPTIONS}, "launcher": "the launcher",
          "arguments": "what follows --", "shape": "nodes x most ranks per node"}


def is_of(row: Row, point: Point) -> bool:
    """Hosts do not count, so a sweep can resume in a new allocation."""
    return (row["ranks"], row["suite"], row["layout"], row["threads"]) == (
        str(point.ranks), point.suite, point.layout, str(point.threads))


def placement_of(point: Point) -> Settings:
    names = [host.name for host, _ in point.shares[:64]]
    return {"shape": f"{len(point.shares)}x{max(share for _, share in point.shares)}",
            "hosts": shortened(node_lists.fold(names), 200)}


def as_cell(settings: Settings) -> str:
    return shlex.join(f"{key}={value}" for key, value in settings.items())


def settings_in_command(words: list[str], row: Row) -> Settings:
    """Release 1.0 kept only the command: mpirun, our placement, the user's words, the benchmark."""
    if "--seconds" not in words or "lockstep-exec" not in words:
        return {}
    end = len(words) - words[::-1].index("lockstep-exec") - 1
    values = dict(zip(words[end:], words[end + 1:]))
    ours = r"^mpirun --host \S+ -np \d+( --oversubscribe)?"
    ours += r"( --map-by ppr:\d+:node)?" * (row["layout"] != "packed")
    arguments = re.sub(ours, "", shlex.join(words[:end])).strip()
    settings = {name: values.get(f"--{name}", "") for name in BENCH_OPTIONS}
    if "--oversubscribe" not in words:  # there mpirun's placement need not be the one planned
        settings["shape"] = f"{row['nodes']}x{row['ranks_per_node']}"
    return {**settings, "launcher": "openmpi", "arguments": arguments}


def recorded_settings(row: Row) -> Settings:
    """Has no key for what the row does not tell."""
    try:
        if row["settings"]:
            return {key: value for key, _, value in
                    (word.partition("=") for word in shlex.split(row["settings"]))}
        settings = settings_in_command(shlex.split(row["command"]), row)
    except ValueError:
        return {}
    if row["suite"] != "barrier":
        # There the sweep may have added --bind-to itself.
        settings.pop("arguments", None)
    return settings


def differs(key: str, earlier: str, now: str) -> bool:
    if key in ("algorithms", "transports"):
        return set(earlier.split(",")) != set(now.split(","))
    return earlier != now


def require_same_settings(rows: list[Row], points: list[Point], settings: Settings,
                          source: str) -> None:
    """Failed jobs do not count: other settings may be what mends them."""
    jobs = {(row["suite"], row["layout"], row["ranks"], row["threads"], row["settings"],
             row["command"]): row for row in rows if row.ok}
    differences: dict[str, str] = {}
    moved = ""
    for row in jobs.values():
        earlier = recorded_settings(row)
        point = next((point for point in points if is_of(row, point)), None)
        now = {**settings, **(placement_of(point) if point else {})}
        for key, label in LABELS.items():
            if key in earlier and key in now and differs(key, earlier[key], now[key]):
                was, asked = (shortened(each[key], 200) or "not given" for each in (earlier, now))
                where = f" for {point}" if key == "shape" else ""
                differences.setdefault(key, f"{label}{where}: was {was}, is now {asked}")
        if point and earlier.get("hosts", now["hosts"]) != now["hosts"]:
            moved = f"kept from other hosts: {point} ran on {earlier['hosts']}, not {now['hosts']}"
    if differences:
        raise SweepError(f"cannot resume: {source} was measured with other settings.\n"
                         + "".join(f"  {text}\n" for text in differences.values())
                         + "Give the same settings, or pass --overwrite or another --out")
    if moved:
        warn(moved)
