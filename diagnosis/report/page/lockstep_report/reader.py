"""Reads a report's CSV row by row, since that of a large job has hundreds of megabytes."""

import codecs
import csv
import io
import itertools
import json
import os
import re
import sys
from pathlib import Path
from typing import Dict, Iterator, List, TextIO, Tuple

from .model import Communicator, Report, Row, Run, Site

REQUIRED = ("format", "communicator", "communicator_id", "rank", "world_rank", "host", "plan",
            "episodes", "wait_seconds", "episodes_last", "cost_seconds", "run_seconds")
MOST_LINES_ABOVE_HEADER = 50
LARGEST_NUMBER = 1e18
UNDECODED_BYTE = re.compile("[\udc80-\udcff]")
ESCAPED_FORMULA = re.compile(r"^'(?=[=+\-@\t\r\n])")


class ReportError(Exception):
    """A fault that the user can mend. Its text is the whole message."""


def warn(text: str) -> None:
    print(f"lockstep-report: {text}", file=sys.stderr)


def shortened(text: str) -> str:
    return text if len(text) <= 60 else f"{text[:60]}..."


class Cells:
    """One row. Its methods raise ValueError with the words for the user."""

    def __init__(self, values: Dict[str, str], decimal_comma: bool) -> None:
        self.values = values
        self.decimal_comma = decimal_comma

    def text(self, column: str) -> str:
        return ESCAPED_FORMULA.sub("", self.values[column].strip())

    def amount(self, column: str) -> float:
        text = self.values[column]
        try:
            value = float(text.replace(",", ".") if self.decimal_comma else text)
        except ValueError:
            value = -1
        if not 0 <= value < LARGEST_NUMBER:
            raise ValueError(f"{column} is {shortened(text)!r}, not a plain number of 0 or more")
        return value

    def count(self, column: str) -> int:
        value, text = self.amount(column), self.values[column].strip()
        # 2.000 could as well be two thousand.
        if not value.is_integer() or text[-4:-3] in (".", ","):
            raise ValueError(f"{column} is {shortened(text)!r}, not a whole number without "
                             "separators")
        return int(value)


def add_sites(communicator: Communicator, world_rank: int, cell: str) -> None:
    try:
        for text, calls, waited, _, straggler, *_ in json.loads(cell):
            if not (isinstance(text, str) and 0 <= waited < LARGEST_NUMBER
                    and 0 <= calls < LARGEST_NUMBER):
                raise ValueError
            site = communicator.sites.get(text) or communicator.sites.setdefault(text, Site())
            site.calls = max(site.calls, int(calls))
            site.waited += waited
            if straggler:
                site.stragglers.add(world_rank)
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"sites is {shortened(cell)!r}, not a list of call sites") from error


def add_row(report: Report, cells: Cells) -> None:
    if cells.count("format") != 1:
        raise ValueError(f"the format is {cells.text('format')}, and this release reads format 1")
    number, world_rank = cells.count("communicator_id"), cells.count("world_rank")
    run_time = cells.amount("run_seconds")
    if run_time == 0:
        raise ValueError("run_seconds is 0")
    has = cells.values.__contains__
    run = Run(*(cells.text(column) if has(column) else "" for column in Run._fields))
    if report.run_time and (report.run_time, report.run) != (run_time, run):
        raise ValueError("this has another run_seconds, program, started or job than the rows "
                         "above; give one job's report at a time")
    report.run_time, report.run = run_time, run
    # A job without barriers has one such row, which only names the run.
    if cells.count("episodes") == 0:
        return
    if number not in report.communicators:
        report.communicators[number] = Communicator(cells.text("communicator"), cells.text("plan"))
    communicator = report.communicators[number]
    if world_rank in communicator.rows:
        raise ValueError("this repeats a rank of a communicator; give one job's report at a time")
    if world_rank not in report.hosts:
        report.hosts[world_rank] = sys.intern(cells.text("host"))
    communicator.rows[world_rank] = Row(
        cells.count("rank"), cells.count("episodes"), cells.amount("wait_seconds"),
        cells.count("episodes_last"),
        cells.amount("late_seconds" if has("late_seconds") else "cost_seconds"),
        cells.count("straggler") > 0 if has("straggler") else None)
    if has("imbalance_seconds"):
        report.imbalance = (report.imbalance or 0) + cells.amount("imbalance_seconds")
    if has("sites"):
        add_sites(communicator, world_rank, cells.values["sites"])


def find_header(path: Path, file: TextIO) -> Tuple[int, str, List[str]]:
    """Returns its line number, the delimiter and the columns."""
    for number, line in enumerate(itertools.islice(file, MOST_LINES_ABOVE_HEADER), 1):
        if "\0" in line:
            raise ReportError(f"{path}, line {number}: this has a NUL byte; save it as UTF-8 text")
        if line.startswith("Lockstep barrier report: "):
            raise ReportError(f"{path} is a report in text form, which has no figures per rank. "
                              "Run the job with a report name that ends in .csv")
        for delimiter in ",;\t|":
            columns = [re.sub(r"[ -]", "_", name.strip().strip('"\ufeff').strip().lower())
                       for name in line.split(delimiter)]
            absent = [name for name in REQUIRED if name not in columns]
            repeated = [name for name in columns if name and columns.count(name) > 1]
            if len(absent) > len(REQUIRED) // 2:
                continue
            if absent or repeated:
                fault = f"lacks {', '.join(absent)}" if absent else f"repeats {repeated[0]}"
                raise ReportError(f"{path}, line {number}: the header {fault}")
            return number, delimiter, columns
    raise ReportError(f"{path} is no barrier report: it has no header with the columns "
                      f"{', '.join(REQUIRED[:4])}, ...")


def checked_lines(path: Path, file: TextIO, first_line: int) -> Iterator[str]:
    """A program may name a communicator with any bytes, so bad ones are shown, not refused."""
    warned = False
    for number, line in enumerate(file, first_line):
        if "\0" in line:
            raise ReportError(f"{path}, line {number}: this has a NUL byte; save it as UTF-8 text")
        if not line.isascii() and UNDECODED_BYTE.search(line):
            if not warned:
                warn(f"{path}, line {number}: this is not UTF-8, so the page shows such bytes as "
                     "<e9>. Save it as UTF-8 to mend that")
            warned = True
            line = UNDECODED_BYTE.sub(lambda byte: f"<{ord(byte[0]) & 0xff:02x}>", line)
        if line != "\x1a":
            yield line


def read_rows(path: Path, file: TextIO) -> Report:
    first_line, delimiter, columns = find_header(path, file)
    width = max(index for index, name in enumerate(columns, 1) if name)
    rows = csv.reader(checked_lines(path, file, first_line + 1), delimiter=delimiter,
                      skipinitialspace=True)
    report = Report()
    try:
        for values in rows:
            if not "".join(values).strip():
                continue
            if len(values) < width or "".join(values[len(columns):]).strip():
                raise ValueError(f"this has {len(values)} cells, and the header has {width}")
            add_row(report, Cells(dict(zip(columns, values)), delimiter != ","))
    except (ValueError, csv.Error) as error:
        raise ReportError(f"{path}, line {first_line + rows.line_num}: {error}") from error
    return report


def read_report(path: Path) -> Report:
    try:
        with path.open("rb") as file:
            start = file.peek(4)
            encoding = ("utf-32" if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE))
                        else "utf-16" if start.startswith((codecs.BOM_LE, codecs.BOM_BE))
                        else "utf-8-sig")
            return read_rows(path, io.TextIOWrapper(file, encoding, "surrogateescape"))
    except UnicodeError as error:
        raise ReportError(f"{path} is not the UTF-16 or UTF-32 that it starts as") from error
    except OSError as error:
        earlier = f"{path}.earlier"
        hint = (f". A job that is running or was aborted has moved an earlier report to {earlier}"
                if isinstance(error, FileNotFoundError) and os.path.exists(earlier) else "")
        raise ReportError(f"cannot read {path}: {error.strerror}{hint}") from error
