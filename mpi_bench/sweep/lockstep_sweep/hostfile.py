"""The syntax of a hostfile: all of Open MPI's, with Slurm's ranges and Hydra's HOST:N."""

from __future__ import annotations

import ipaddress
import re
from pathlib import Path
from typing import Iterator, NamedTuple

from . import node_lists
from .limits import MOST_SLOTS
from .text_files import SweepError, read_text, shortened, warn

COMMENT = re.compile(r"#[^\n]*|//[^\n]*|/\*.*?(\*/|\Z)", re.DOTALL)
BLOCK_COMMENT = "\0"  # what is left of one; read_text lets no NUL through
NAME = re.compile(r"\w[\w.-]{0,254}", re.ASCII)
RELATIVE = re.compile(r"\+n[0-9]{1,7}|\+[eE](:[0-9]{1,7})?")
RANK = re.compile(r"rank\s+[0-9]+=(\S+)")
STRAY_WORD = re.compile(r"[\w,:*@-]+", re.ASCII)
COUNT_KEYS = ("slots", "cpu", "count")
KEYS = {"slot": "slots", "port": "port", "username": "user", "user_name": "user", "user": "user",
        **{key: "slots" for key in COUNT_KEYS},
        **{form.format(key): "max_slots" for key in COUNT_KEYS for form in ("max_{}", "{}_max")}}
HIGHEST = {"slots": MOST_SLOTS, "max_slots": MOST_SLOTS, "port": 65535}


class Entry(NamedTuple):
    """One line. A name that starts with + stands for hosts of the allocation."""

    names: list[str]
    user: str
    numbers: dict[str, int]  # slots, max_slots and port, where given
    excluded: bool
    ignored: list[str]


def statements(text: str, path: Path) -> Iterator[tuple[int, str]]:
    def blank(comment: re.Match[str]) -> str:
        if comment[1] == "":
            line = text.count("\n", 0, comment.start()) + 1
            warn(f"{path}, line {line}: this /* is never closed, so the rest is a comment")
        return BLOCK_COMMENT + "\n" * comment[0].count("\n")

    for number, line in enumerate(COMMENT.sub(blank, text).split("\n"), 1):
        if "=" in line:
            line = "=".join(side.strip() for side in line.split("="))
        if BLOCK_COMMENT in line:
            # To mpirun a block comment ends the line. A setting after one still has its host.
            line = re.sub(r"\0(?=\s*[\w-]+=)", " ", line)
        for statement in line.split(BLOCK_COMMENT):
            if statement.strip():
                yield number, statement.strip()


def is_ipv6(text: str) -> bool:
    try:
        ipaddress.IPv6Address(text)
    except ValueError:
        return False
    return "%" not in text


def parse_names(text: str) -> tuple[list[str], list[str]]:
    """Returns the names, and the setting that a trailing :N stands for."""
    if NAME.fullmatch(text) or RELATIVE.fullmatch(text) or (text.count(":") > 1 and is_ipv6(text)):
        return [text], []
    nodes, colon, count = text.partition(":")
    names = node_lists.expand(nodes)
    if not names or ":" in count or not all(map(NAME.fullmatch, names)):
        raise ValueError(f'"{shortened(text)}" is not a host name')
    return names, [f"slots={count}"] if colon else []


def parse_number(key: str, value: str, highest: int) -> int:
    if not (value.isascii() and value.isdecimal() and len(value) < 19 and int(value) <= highest):
        raise ValueError(f'{key} is "{shortened(value)}"; it must be a whole number from 0 to '
                         f"{highest}")
    return int(value)


def parse_statement(statement: str) -> Entry:
    rank = RANK.match(statement)
    first, *words = [rank[1], "slots=1"] if rank else statement.split()
    user, at, host = first.lstrip("^").rpartition("@")
    names, implied = parse_names(host)
    numbers: dict[str, int] = {}
    ignored = []
    for word in words + implied:
        key, equals, value = word.partition("=")
        setting = KEYS.get(key.lower().replace("-", "_"))
        if not setting and STRAY_WORD.fullmatch(word):
            ignored.append(word)
        elif not setting or not equals or (setting == "slots" and setting in numbers):
            raise ValueError(f'unexpected "{shortened(word)}"; a line is '
                             "[USER@]HOST [slots=N] [max_slots=N] [port=N]")
        elif setting == "user":
            user, at = value, "@"
        else:
            numbers[setting] = parse_number(key, value, HIGHEST[setting])
            if numbers.get("slots", 0) > numbers.get("max_slots", MOST_SLOTS):
                if setting == "max_slots":
                    raise ValueError("slots is larger than max_slots")
                numbers["max_slots"] = numbers["slots"]  # as mpirun does, in this order
    if at and not NAME.fullmatch(user):
        raise ValueError(f'"{shortened(user)}" is not a user name')
    return Entry(names, user, numbers, first.startswith("^"), ignored)


def read_entries(path: Path) -> Iterator[Entry]:
    named, warned = 0, False
    # Only a comment may be other than ASCII, so its code page does not matter.
    for number, statement in statements(read_text(path, errors="replace"), path):
        try:
            entry = parse_statement(statement)
            named += len(entry.names)
            node_lists.require_few(named)
        except ValueError as error:
            raise SweepError(f"{path}, line {number}: {error}") from error
        if entry.ignored and not warned:
            warn(f'{path}, line {number}: "{shortened(entry.ignored[0])}" is ignored, as by '
                 "mpirun. Write one host per line, and a count as slots=N")
            warned = True
        yield entry
