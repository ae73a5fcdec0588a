"""lockstep-sweep's command line."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import Callable

from . import report, results
from .hosts import find_hosts
from .points import PACKED, default_ranks, lay_out
from .results import Row
from .runner import Launcher, run_all, unfinished
from .text_files import SweepError, write_text
from .tuning import tuning_text

EXIT_SOME_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130
OUTPUTS = ("results.csv", "report.html", "tuning.conf")


def counts_from(lowest: int) -> Callable[[str], list[int]]:
    def parse(text: str) -> list[int]:
        words = [word.strip() for word in text.split(",")]
        if not all(word.isdecimal() and int(word) >= lowest for word in words):
            raise argparse.ArgumentTypeError(f'"{text}" is not a list of whole numbers from '
                                             f"{lowest} up, such as 2,4,8")
        return sorted(set(map(int, words)))
    return parse


def seconds(text: str) -> float:
    if not 0 < float(text) <= 1e6:
        raise argparse.ArgumentTypeError(f'"{text}" is not between 0 and 1000000 seconds')
    return float(text)


def make_parser(mpirun: str, version: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lockstep-sweep", usage="%(prog)s [OPTION...] [-- MPIRUN_ARGUMENT...]",
        description="Times Lockstep's barriers and stock's over a range of job sizes, and writes "
                    "results.csv, report.html and tuning.conf.", allow_abbrev=False)
    add = parser.add_argument
    add("--hostfile", type=Path, metavar="FILE",
        help="the hosts (the batch allocation, or else this machine)")
    add("--ranks", type=counts_from(2), metavar="LIST",
        help="job sizes (powers of two up to all slots)")
    add("--ranks-per-node", type=counts_from(1), default=[PACKED], metavar="LIST",
        help="layouts (fill each host in turn)")
    add("--threads", type=counts_from(1), default=[2], metavar="LIST",
        help="threads per rank for the thread and hybrid barriers; 1 leaves them out (2)")
    add("--algorithms", metavar="LIST", help="our algorithms to time beside auto (all)")
    add("--transports", metavar="LIST", help="shm, p2p (both)")
    add("--radix", type=counts_from(2), metavar="LIST", help="radices beside the default")
    add("--seconds", type=seconds, metavar="S", help="time budget per job and pass (4)")
    add("--time-limit", type=seconds, metavar="S",
        help="stop a job after this long (120, plus 10 times --seconds)")
    add("--oversubscribe", action="store_true", help="allow more ranks than slots")
    add("--quick", action="store_true", help="2 ranks and a short budget")
    add("--dry-run", action="store_true", help="print the commands and run nothing")
    add("--out", type=Path, metavar="FOLDER", help="where to write (results)")
    add("--mpirun", default=mpirun, metavar="PATH", help="the launcher (the one built against)")
    earlier = parser.add_mutually_exclusive_group().add_argument
    earlier("--resume", action="store_true", help="keep earlier results and run what is missing")
    earlier("--overwrite", action="store_true", help="replace earlier results")
    earlier("--redraw", type=Path, metavar="CSV",
            help="write the report again from a CSV or its folder, and run nothing")
    add("--version", action="version", version=f"%(prog)s {version}")
    return parser


def require_known(option: str, text: str, known: list[str]) -> list[str]:
    names = list(dict.fromkeys(name.strip() for name in text.split(",")))
    for name in names:
        if name not in known:
            raise SweepError(f'{option} has "{name}"; the valid values are {", ".join(known)}')
    return [option, ",".join(names)]


def bench_arguments(options: argparse.Namespace, tools: Path) -> list[str]:
    words = ["--seconds", f"{options.seconds:g}"]
    if options.algorithms is not None:
        known = subprocess.run([str(tools / "lockstep-bench"), "--list-algorithms"], text=True,
                               stdout=subprocess.PIPE, check=False).stdout.split()
        words += require_known("--algorithms", options.algorithms, known)
    if options.transports is not None:
        words += require_known("--transports", options.transports, ["shm", "p2p"])
    if options.radix:
        words += ["--radix", ",".join(map(str, options.radix))]
    return words


def write_conclusions(folder: Path, rows: list[Row], replace_tuning: bool) -> None:
    tuning = tuning_text(rows)
    if tuning and (replace_tuning or not (folder / "tuning.conf").exists()):
        write_text(folder / "tuning.conf", tuning)
        print(f"wrote {folder / 'tuning.conf'}")
    figures = report.draw(rows) if report.can_plot() else None
    for name, svg in (figures or {}).items():
        write_text(folder / "figures" / name, svg)
    write_text(folder / "report.html", report.page(rows, figures))
    print(f"wrote {folder / 'report.html'}")
    if figures is None:
        print(report.NO_PLOTS)


def redraw(source: Path, folder: Path | None) -> int:
    path = source / "results.csv" if source.is_dir() else source
    write_conclusions(folder or path.parent, results.load(path), replace_tuning=False)
    return 0


def earlier_rows(options: argparse.Namespace, folder: Path) -> list[Row]:
    existing = [folder / name for name in OUTPUTS if (folder / name).exists()]
    if options.resume and folder / "results.csv" in existing:
        return results.load(folder / "results.csv")
    if existing and not options.overwrite and not options.dry_run:
        raise SweepError(f"{existing[0]} exists. Pass --resume to go on with it, --overwrite to "
                         "replace it, or another --out")
    return []


def sweep(options: argparse.Namespace, tools: Path, mpirun_arguments: list[str]) -> int:
    hosts = find_hosts(options.hostfile, os.environ)
    ranks = options.ranks or ([2] if options.quick else default_ranks(hosts))
    options.seconds = options.seconds or (1 if options.quick else 4)
    points, left_out = lay_out(hosts, ranks, options.ranks_per_node, options.threads,
                               options.oversubscribe or "--oversubscribe" in mpirun_arguments)
    passed_on = [word for word in mpirun_arguments if word != "--oversubscribe"]
    launcher = Launcher(options.mpirun, passed_on, tools, bench_arguments(options, tools))
    folder = options.out or Path("results")
    rows = earlier_rows(options, folder)
    points = unfinished(points, rows)
    for reason in left_out:
        print(f"left out: {reason}", file=sys.stderr)
    if options.dry_run:
        for point in points:
            print(shlex.join(launcher.command(point)))
        return 0
    if not shutil.which(options.mpirun):
        raise SweepError(f"cannot find {options.mpirun}; name it with --mpirun")
    results.save(folder / "results.csv", rows)
    if options.overwrite:
        (folder / "tuning.conf").unlink(missing_ok=True)
    status = 0
    try:
        run_all(points, launcher, options.time_limit or 120 + 10 * options.seconds,
                folder / "results.csv", rows)
    except KeyboardInterrupt:
        print("\ninterrupted; every finished job is saved. Add --resume to go on.", file=sys.stderr)
        status = EXIT_INTERRUPTED
    print(f"wrote {folder / 'results.csv'}")
    write_conclusions(folder, rows, replace_tuning=True)
    return status or (EXIT_SOME_FAILED if unfinished(points, rows) else 0)


def main(tools: Path, mpirun: str, version: str) -> int:
    own = sys.argv[1:sys.argv.index("--")] if "--" in sys.argv else sys.argv[1:]
    parser = make_parser(mpirun, version)
    options, unknown = parser.parse_known_args(own)
    if unknown:
        parser.error(f"unknown argument {unknown[0]}; arguments for mpirun go after --")
    # A batch system ends a job with SIGTERM.
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    try:
        if options.redraw:
            return redraw(options.redraw, options.out)
        return sweep(options, tools, sys.argv[len(own) + 2:])
    except SweepError as error:
        print(f"lockstep-sweep: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
