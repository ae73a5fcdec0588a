"""Slurm's short form of a list of names, as in rack[1-2]n[01-03,07],login."""

from __future__ import annotations

import itertools
import re
from typing import Iterable

from .limits import MOST_HOSTS
from .text_files import shortened

LONGEST_NAME = 255


def require_few(count: int) -> None:
    if count > MOST_HOSTS:
        raise ValueError(f"it names more than the limit of {MOST_HOSTS} hosts")


def numbers_in(ranges: str) -> list[str]:
    numbers: list[str] = []
    for span in ranges.split(","):
        ends = re.fullmatch("([0-9]{1,18})(?:-([0-9]{1,18}))?", span)
        if not ends or int(ends[2] or ends[1]) < int(ends[1]):
            raise ValueError(f'"{shortened(span)}" is not a rising range, such as 01-04')
        first, last = int(ends[1]), int(ends[2] or ends[1])
        require_few(len(numbers) + last - first + 1)
        numbers += (str(number).zfill(len(ends[1])) for number in range(first, last + 1))
    return numbers


def expand(nodes: str) -> list[str]:
    """Raises ValueError with the cause."""
    if re.search(r"[][]", re.sub(r"\[[^][]*\]", "", nodes)):
        raise ValueError(f'the brackets of "{shortened(nodes)}" do not match')
    names: list[str] = []
    for pattern in re.findall(r"(?:[^,[]|\[[^]]*\])+", nodes):
        choices, count = [], 1
        for index, part in enumerate(re.split(r"[][]", pattern)):
            choices.append(numbers_in(part) if index % 2 else [part])
            count *= len(choices[-1])
            require_few(len(names) + count)
        if sum(len(choice[0]) for choice in choices) > LONGEST_NAME:
            raise ValueError(f"a name is longer than the limit of {LONGEST_NAME} characters")
        names += map("".join, itertools.product(*choices))
    return names


def fold(names: Iterable[str]) -> str:
    """Joins names that differ only in their last number."""
    families: dict[tuple[str, int, str], list[int]] = {}
    for name in dict.fromkeys(names):
        head, *numbered = re.split(r"(?<![0-9])([0-9]{1,18})(?=[^0-9]*$)", name)
        digits, tail = numbered or ("", "")
        families.setdefault((head, len(digits), tail), []).append(int(digits or 0))
    texts = []
    for (head, width, tail), numbers in families.items():
        spans = []
        for _, run in itertools.groupby(enumerate(sorted(numbers)), lambda at: at[1] - at[0]):
            members = [str(number).zfill(width) for _, number in run]
            spans.append(members[0] + (f"-{members[-1]}" if members[1:] else ""))
        middle = f"[{','.join(spans)}]" if numbers[1:] else spans[0] if width else ""
        texts.append(head + middle + tail)
    return ",".join(texts)
