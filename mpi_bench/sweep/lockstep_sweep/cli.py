"""lockstep-sweep's command line."""

from __future__ import annotations

import argparse
import gc
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import textwrap
from pathlib import Path
from typing import Callable

from . import limits, report, results
from .hosts import find_hosts
from .launchers import KINDS, Launcher, choose_launcher
from .points import Point, choose_sizes, lay_out
from .results import Row
from .resume import Settings, require_same_settings
from .runner import Runner, exec_flags, second_jobs, unfinished
from .text_files import SweepError, read_text, shortened, warn, write_text
from .tuning import decide, setting_of, tuning_text
from .verdict import judge

EXIT_SOME_FAILED, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130
OUTPUTS = ("results.csv", "report.html", "tuning.conf")


def counts(lowest: int, highest: int,
           most: int = limits.MOST_LIST_VALUES) -> Callable[[str], list[int]]:
    def parse(text: str) -> list[int]:
        words = [word.strip() for word in text.split(",")]
        if not all(word.isdecimal() and len(word) < 19 and lowest <= int(word) <= highest
                   for word in words):
            raise argparse.ArgumentTypeError(f'"{shortened(text)}" is not a list of whole numbers '
                                             f"from {lowest} up to {highest}, such as 2,4,8")
        values = sorted(set(map(int, words)))
        if len(values) > most:
            raise argparse.ArgumentTypeError(f"it has {len(values)} values; the limit is {most}")
        return values
    return parse


def seconds(text: str) -> float:
    if not 0 < float(text) <= 1e6:
        raise argparse.ArgumentTypeError(f'"{text}" is not between 0 and 1000000 seconds')
    return float(text)


def make_parser(version: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lockstep-sweep", usage="%(prog)s [OPTION...] [-- LAUNCHER_ARGUMENT...]",
        description="Times Lockstep's barriers and stock's over a range of job sizes, and writes "
                    "results.csv, report.html and tuning.conf.", allow_abbrev=False)
    add = parser.add_argument
    add("--hostfile", type=Path, metavar="FILE",
        help="the hosts (the batch allocation, or else this machine)")
    add("--ranks", type=counts(2, limits.MOST_RANKS), metavar="LIST",
        help="job sizes (doubling up to one host, then doubling the hosts)")
    add("--ranks-per-node", type=counts(1, limits.MOST_SLOTS), metavar="LIST",
        help="layouts (fill each host in turn)")
    add("--threads", type=counts(1, limits.MOST_THREADS), default=[2], metavar="LIST",
        help="threads per rank for the thread and hybrid barriers; 1 leaves them out (2)")
    add("--algorithms", metavar="LIST", help="our algorithms to time beside auto (all)")
    add("--transports", metavar="LIST", help="shm, p2p (both)")
    add("--radix", type=counts(2, limits.MOST_RADIX, limits.MOST_RADICES), metavar="LIST",
        help="radices beside the default")
    add("--seconds", type=seconds, metavar="S", help="time budget per job and pass (4)")
    add("--time-limit", type=seconds, metavar="S",
        help="stop a job after this long (120, plus 10 times --seconds)")
    add("--oversubscribe", action="store_true", help="allow more ranks than slots")
    add("--quick", action="store_true", help="a short budget, on 2 ranks and across some hosts")
    add("--dry-run", action="store_true", help="print the commands and run nothing")
    add("--out", type=Path, metavar="FOLDER", help="where to write (results)")
    add("--mpirun", metavar="PATH",
        help="the launcher: mpirun, MPICH's mpiexec or srun (that of the MPI built against)")
    add("--launcher", choices=list(KINDS), help="its kind (detected); srun also selects srun")
    earlier = parser.add_mutually_exclusive_group().add_argument
    earlier("--resume", action="store_true", help="keep earlier results and run what is missing")
    earlier("--overwrite", action="store_true", help="replace earlier results")
    earlier("--redraw", type=Path, metavar="CSV",
            help="write the report again from a CSV or its folder, and run nothing")
    add("--version", action="version", version=f"%(prog)s {version}")
    return parser


def require_known(option: str, text: str, known: list[str]) -> str:
    names = list(dict.fromkeys(name.strip() for name in text.split(",")))
    for name in names:
        if name not in known:
            raise SweepError(f'{option} has "{name}"; the valid values are {", ".join(known)}')
    return ",".join(names)


def settings_of(options: argparse.Namespace, tools: Path, launcher: Launcher) -> Settings:
    algorithms = transports = ""
    if options.algorithms is not None:
        known = subprocess.run([str(tools / "lockstep-bench"), "--list-algorithms"], text=True,
                               stdout=subprocess.PIPE, check=False).stdout.split()
        algorithms = require_known("--algorithms", options.algorithms, known)
    if options.transports is not None:
        transports = require_known("--transports", options.transports, ["shm", "p2p"])
    return {"seconds": f"{options.seconds:g}", "algorithms": algorithms, "transports": transports,
            "radix": ",".join(map(str, options.radix or [])), "launcher": launcher.kind,
            "arguments": shlex.join(launcher.arguments)}


def write_conclusions(folder: Path, rows: list[Row], replace_tuning: bool) -> None:
    tuning, path, decisions = tuning_text(rows), folder / "tuning.conf", decide(rows)
    if tuning and (replace_tuning or not path.exists()):
        write_text(path, tuning)
        print(f"wrote {path}")
    elif path.exists() and setting_of(decisions) not in read_text(path, "replace").split():
        warn(f"kept {path}, whose rules are not the report's. Remove it and --redraw to get those")
    figures = report.draw(rows) if report.can_plot() else None
    for name, svg in (figures or {}).items():
        write_text(folder / "figures" / name, svg)
    write_text(folder / "report.html", report.page(rows, figures))
    print(f"wrote {folder / 'report.html'}")
    if figures is None:
        print(report.NO_PLOTS)
    verdict = judge(decisions, rows)
    for paragraph in (" ".join([verdict.advice, *verdict.grounds]), *verdict.warnings):
        print("\n" + textwrap.fill(paragraph, 100, break_on_hyphens=False))
    if verdict.advice.startswith("Turn Lockstep on"):
        tuned = any(decision.choice != "auto" for decision in decisions)
        flags = ["--tuning", str(path.resolve())] * tuned
        print("\n    " + shlex.join(["mpirun", "lockstep-exec", *flags, "./app"]))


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


def plan_points(options: argparse.Namespace, launcher: Launcher) -> list[Point]:
    hosts = find_hosts(options.hostfile, os.environ)
    launcher.check(hosts)
    sizes = choose_sizes(hosts, options.ranks, options.ranks_per_node, options.quick,
                         options.oversubscribe)
    teams = [team for team in options.threads if team > 1]
    jobs = sum(map(len, sizes.values())) + len(teams) * (len(sizes) + 2)
    if jobs > limits.MOST_JOBS:
        raise SweepError(f"these lists make {jobs} jobs, and the limit is {limits.MOST_JOBS}")
    points, left_out = lay_out(hosts, sizes, teams, options.oversubscribe)
    for reason in left_out:
        warn(f"left out: {reason}")
    return points


def scratch_folder() -> Path:
    try:
        return Path(tempfile.mkdtemp(prefix="lockstep-sweep-"))
    except OSError as error:
        raise SweepError(f"cannot make a temporary folder: {error.strerror}") from error


def sweep(options: argparse.Namespace, tools: Path, mpirun: str, passed_on: list[str]) -> int:
    options.seconds = options.seconds or (1 if options.quick else 4)
    launcher = choose_launcher(options.mpirun, options.launcher, mpirun, passed_on)
    # To srun the same word means sharing nodes with other jobs.
    while launcher.kind != "srun" and "--oversubscribe" in launcher.arguments:
        launcher.arguments.remove("--oversubscribe")
        options.oversubscribe = True
    settings = settings_of(options, tools, launcher)
    points = plan_points(options, launcher)
    folder = options.out or Path("results")
    rows = earlier_rows(options, folder)
    require_same_settings(rows, points, settings, str(folder / "results.csv"))
    # A dry run leaves the results alone, but its commands need their hostfiles.
    runner = Runner(launcher, tools, scratch_folder() if options.dry_run else folder, settings,
                    exec_flags(tools), options.time_limit or 120 + 10 * options.seconds)
    if options.dry_run:
        for point in unfinished(points, rows):
            print(shlex.join(runner.prepare(point)))
        for point, finalists in second_jobs(points, rows):
            print(shlex.join(runner.prepare(point, finalists)))
        return 0
    if not shutil.which(launcher.program):
        raise SweepError(f"cannot find {launcher.program}; name it with --mpirun")
    results.save(folder / "results.csv", rows)
    if options.overwrite:
        (folder / "tuning.conf").unlink(missing_ok=True)
    try:
        status = 0 if runner.run_all(points, rows) else EXIT_SOME_FAILED
    except KeyboardInterrupt:
        warn("\ninterrupted; every finished job is saved. Add --resume to go on.")
        status = EXIT_INTERRUPTED
    print(f"wrote {folder / 'results.csv'}")
    write_conclusions(folder, rows, replace_tuning=True)
    return status


def main(tools: Path, mpirun: str, version: str) -> int:
    own = sys.argv[1:sys.argv.index("--")] if "--" in sys.argv else sys.argv[1:]
    parser = make_parser(version)
    options, unknown = parser.parse_known_args(own)
    if unknown:
        parser.error(f"unknown argument {unknown[0]}; arguments for the launcher go after --")
    # Looking for cycles among the hosts of a large cluster would take longer than reading them.
    gc.set_threshold(100_000)
    # A batch system ends a job with SIGTERM.
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, signal.default_int_handler)
    try:
        if options.redraw:
            return redraw(options.redraw, options.out)
        return sweep(options, tools, mpirun, sys.argv[len(own) + 2:])
    except SweepError as error:
        warn(f"lockstep-sweep: {error}")
        return EXIT_BAD_INPUT
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
