"""The command line of lockstep-report."""

import argparse
import os
import tempfile
from pathlib import Path

from .page import page_of
from .reader import ReportError, read_report, warn


def write_whole(path: Path, page: str) -> None:
    """An earlier page is replaced only by a complete one."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:
            draft = Path(folder, "page")
            draft.write_text(page, encoding="utf-8", errors="replace")
            os.replace(draft, path)
    except OSError as error:
        raise ReportError(f"cannot write {path}: {error.strerror}") from error


def convert(source: Path, output: Path) -> None:
    if output.exists() and source.exists() and output.samefile(source):
        raise ReportError(f"the page would overwrite {source}; name another file with --output")
    if output.exists() and not output.is_file():
        raise ReportError(f"{output} is not a regular file; name the page with --output")
    write_whole(output, page_of(read_report(source), source.name))


def main(version: str) -> int:
    parser = argparse.ArgumentParser(
        prog="lockstep-report", allow_abbrev=False,
        description="Turns a saved barrier report into a self-contained page with the waiting by "
                    "rank, host and call site.",
        epilog="To save a report: mpirun lockstep-exec --report waits.csv ./app")
    parser.add_argument("report", type=Path, help="the report, in CSV")
    parser.add_argument("-o", "--output", type=Path, metavar="PAGE",
                        help="the page to write (default: the report's name, with .html for .csv)")
    parser.add_argument("--version", action="version", version=f"lockstep-report {version}")
    arguments = parser.parse_args()
    source = arguments.report
    # A spawned job's waits.csv.7 must not take the page of waits.csv.
    stem = source.stem if source.suffix.lower() == ".csv" else source.name
    output = arguments.output or source.parent / f"{stem}.html"
    try:
        convert(source, output)
    except ReportError as error:
        warn(str(error))
        return 1
    print(f"wrote {output}")
    return 0
