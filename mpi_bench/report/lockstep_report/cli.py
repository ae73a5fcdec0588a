"""The command line of lockstep-report."""

import argparse
from pathlib import Path

from lockstep_sweep.text_files import SweepError, warn, write_text

from .page import page_of
from .reader import read_report


def convert(source: Path, output: Path) -> None:
    if output.exists() and source.exists() and output.samefile(source):
        raise SweepError(f"the page would overwrite {source}; name another file with --output")
    if output.exists() and not output.is_file():
        raise SweepError(f"{output} is not a regular file; name the page with --output")
    write_text(output, page_of(read_report(source), source.name))


def main(version: str) -> int:
    parser = argparse.ArgumentParser(
        prog="lockstep-report", allow_abbrev=False,
        description="Turns a saved barrier report into a self-contained page with the waiting by "
                    "rank, host and call site.",
        epilog="To save a report: LOCKSTEP_REPORT=waits.csv mpirun lockstep-exec ./app")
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
    except SweepError as error:
        warn(f"lockstep-report: {error}")
        return 1
    print(f"wrote {output}")
    return 0
