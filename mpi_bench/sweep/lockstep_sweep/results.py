"""results.csv: one row per barrier and job, and one for each job that failed."""

from __future__ import annotations

import csv
import io
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Hashable, Iterable, Iterator, TypeVar

from .limits import MOST_BARRIERS, MOST_FILE_BYTES, MOST_RANKS, MOST_ROWS, MOST_SERIES
from .text_files import SweepError, read_text, shortened, write_text

FORMAT = 1
COUNTS = ("ranks", "nodes", "ranks_per_node", "threads", "oversubscribed", "iterations")
FIGURES = ("latency_ns", "low_ns", "high_ns", "speedup")
DETAILS = ("p50_ns", "p99_ns", "release_ns", "exit_spread_ns", "cpu_wait_ns")
COLUMNS = ("format", "status", "suite", "layout", "barrier", "kind", *COUNTS, *FIGURES, *DETAILS,
           "plan", "cpu", "mpi", "version", "date", "command", "error")
RATIOS = ("speedup_low", "speedup_high", "over_auto", "over_auto_low", "over_auto_high")
# Format 1 began without these, so a file has them only if some row does.
OPTIONAL = (*RATIOS, "hosts", "network", "pml", "binding", "run", "settings")
REAL_NUMBERS = frozenset((*FIGURES, *DETAILS, *RATIOS))
NUMBERS = REAL_NUMBERS | {"format", "run", *COUNTS}
POSITIVE = frozenset((*COUNTS[:4], *FIGURES[:3], *RATIOS))
SMALLEST, LARGEST = 1e-9, 1e15
REQUIRED = ("format", "suite", "barrier", "kind", *COUNTS[:5], *FIGURES)
MOST_HEADER_LENGTH = 10_000
FORMULA_STARTS = ("=", "+", "-", "@")

Key = TypeVar("Key", bound=Hashable)


@dataclass
class Row:
    """Cells by column. Numbers are in plain form, and columns that a user added are kept."""

    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells.get(column, "")

    def count(self, column: str) -> int:
        return int(self[column])

    def figure(self, column: str) -> float:
        return float(self[column])

    @property
    def is_second_run(self) -> bool:
        return self["run"] == "2"

    @property
    def ok(self) -> bool:
        return self["status"] != "failed"


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def plain_number(text: str, decimal_comma: bool) -> float:
    """Undoes a spreadsheet's grouping and decimal comma, where there is only one reading."""
    digits = "".join(text.split()).replace("'", "")
    digits = {"true": "1", "false": "0"}.get(digits.lower(), digits)
    group, point = (".", ",") if decimal_comma else (",", ".")
    if group in digits:
        if not re.fullmatch(rf"[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{point}\d*)?", digits):
            raise ValueError("its decimal mark differs from the rest of the file")
        digits = digits.replace(group, "")
    try:
        number = float(digits.replace(point, "."))
    except ValueError:
        raise ValueError("it is not a number") from None
    if not math.isfinite(number):
        raise ValueError("it is not a number")
    return number


def tidy_cell(column: str, text: str, decimal_comma: bool) -> str:
    if column in ("status", "suite", "kind"):
        text = text.lower()
    if column not in NUMBERS:
        return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text
    if not text:
        return text
    number = plain_number(text, decimal_comma)
    if number < SMALLEST and column in POSITIVE:
        raise ValueError("it must be above 0")
    if number < 0 and column == "speedup":
        raise ValueError("it must not be negative")
    limit = MOST_RANKS if column in COUNTS[:4] else LARGEST
    if abs(number) > limit:
        raise ValueError(f"the limit is {limit:.0f}")
    if column in REAL_NUMBERS:
        return repr(number)
    if not number.is_integer():
        raise ValueError("it must be a whole number")
    return str(int(number))


def tidy_row(cells: dict[str, str], decimal_comma: bool) -> Row:
    for column, text in cells.items():
        try:
            cells[column] = tidy_cell(column, text, decimal_comma)
        except ValueError as error:
            raise ValueError(f'{column} is "{shortened(text)}", but {error}') from error
    row = Row(cells)
    if row["format"] != str(FORMAT):
        raise ValueError(f'the format is "{row["format"]}", and this release reads {FORMAT}')
    for column, known in (("status", ("", "ok", "failed")),
                          ("kind", ("", "stock", "lockstep", "peer", "limit"))):
        if row[column] not in known:
            raise ValueError(f'{column} is "{shortened(row[column])}", not one of '
                             + ", ".join(known[1:]))
    for column in REQUIRED if row.ok else ():
        if not row[column]:
            raise ValueError(f"{column} is empty")
    return row


def column_name(cell: str) -> str:
    name = re.sub(r"[\s-]+", "_", cell.strip().lower())
    return name if name in COLUMNS + OPTIONAL else cell.strip()


def find_header(lines: list[str], source: str) -> tuple[int, str]:
    """Skips titles and a spreadsheet's sep= line. Returns the header's index and delimiter."""
    for index, line in enumerate(lines):
        if len(line) > MOST_HEADER_LENGTH:
            continue
        for delimiter in ",;\t|":
            names = {column_name(cell.strip(' "')) for cell in line.split(delimiter)}
            if len(names.intersection(REQUIRED)) > 3:
                absent = [column for column in REQUIRED if column not in names]
                if absent:
                    raise SweepError(f"{source}, line {index + 1}: no column {', '.join(absent)}")
                return index, delimiter
    raise SweepError(f"{source} has no header line of a sweep's results")


def read_records(text: str, source: str) -> Iterator[tuple[int, dict[str, str]]]:
    if text.rstrip().count("\n") > MOST_ROWS:
        raise SweepError(f"{source} has more than the limit of {MOST_ROWS} rows")
    # Release 1.0 wrote every host into the command's cell.
    csv.field_size_limit(MOST_FILE_BYTES)
    lines = text.rstrip("\n").split("\n")
    start, delimiter = find_header(lines, source)
    reader = csv.reader(io.StringIO("\n".join(lines[start:])), delimiter=delimiter,
                        skipinitialspace=True)
    try:
        header = [column_name(cell) for cell in next(reader)]
        for record in reader:
            cells = [cell.strip() for cell in record]
            repeats_header = len(cells) == len(header) and all(
                column_name(cell) == name for cell, name in zip(cells, header))
            if not any(cells) or cells[0].startswith("#") or repeats_header:
                continue
            if any(cells[len(header):]):
                raise csv.Error(f"it has {len(cells)} cells, and the header {len(header)}")
            yield start + reader.line_num, {name: cell for name, cell in zip(header, cells) if name}
    except csv.Error as error:
        raise SweepError(f"{source}, line {start + reader.line_num}: {error}") from error


def parse(text: str, source: str) -> list[Row]:
    records = list(read_records(text, source))
    # A comma that cannot be grouping thousands shows the file's decimal mark.
    figures = [cells.get(column, "") for _, cells in records for column in FIGURES + RATIOS]
    decimal_comma = any(re.search(r",(\d{1,2}|\d{4,})$|^0,", figure) for figure in figures)
    rows = []
    for line, cells in records:
        try:
            rows.append(tidy_row(cells, decimal_comma))
        except ValueError as error:
            raise SweepError(f"{source}, line {line}: {error}") from error
    return rows


def load(path: Path) -> list[Row]:
    rows = parse(read_text(path), str(path))
    for what, most, found in (
            ("names of barriers", MOST_BARRIERS, len({row["barrier"] for row in rows})),
            ("combinations of suite, layout and threads", MOST_SERIES,
             len({(row["suite"], row["layout"], row["threads"]) for row in rows}))):
        if found > most:
            raise SweepError(f"{path} has {found} {what}, and the limit is {most}")
    return rows


def as_text(column: str, cell: str) -> str:
    """An apostrophe keeps a spreadsheet from running the cell as a formula."""
    return "'" + cell if column not in DETAILS and cell.startswith(FORMULA_STARTS) else cell


def save(path: Path, rows: list[Row]) -> None:
    columns = list(dict.fromkeys([*COLUMNS, *(column for row in rows for column in row.cells)]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([as_text(column, row[column]) for column in columns] for row in rows)
    write_text(path, text.getvalue())
