"""Times lockstep-where on 128 ranks of one host, and on merging 100,000 synthetic ranks.

Usage: python3 tests/where/benchmark.py BUILD_FOLDER LAUNCHER [OPTION...]
"""

from __future__ import annotations

import argparse
import os
import subprocess
import tempfile
import time
from pathlib import Path

from synthetic import write_hosts


def measure(title: str, command: list[str]) -> None:
    with tempfile.TemporaryFile() as output:
        start = time.monotonic()
        process = subprocess.Popen(command, stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - start
        process.returncode = status
        output.seek(0)
        if status or any(b"no stack" in line or b"not found" in line for line in output):
            raise SystemExit(f"{title}: not every rank was read")
    print(f"{title}: {seconds:.2f} s, {usage.ru_utime + usage.ru_stime:.2f} s of CPU time with "
          f"its children, {usage.ru_maxrss / 1024:.0f} MB", flush=True)


def time_merging(where: str) -> None:
    """There are few hosts, because starting their stand-ins would take longer than the merging."""
    for places in (3, 100000):
        with tempfile.TemporaryDirectory() as folder:
            options = write_hosts(Path(folder), 10, 10000,
                                  lambda rank: f"MPI_Recv\tstep (main.c:{rank % places})")
            for form in ([], ["--json"]):
                measure(" ".join([f"merging 100000 ranks in {places} places", *form]),
                        [where, *options, *form])


def time_reading(where: str, launch: list[str], ranks: int) -> None:
    """All ranks but the first spin in MPI_Allreduce."""
    with subprocess.Popen([*launch, "ca"], stdout=subprocess.PIPE, text=True) as job:
        try:
            assert job.stdout
            for _ in range(ranks):
                job.stdout.readline()
            measure(f"reading {ranks} ranks", [where, "--job", str(job.pid)])
        finally:
            job.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--ranks", type=int, default=128)
    parser.add_argument("build", type=Path)
    parser.add_argument("launcher", nargs=argparse.REMAINDER)
    given = parser.parse_args()
    where = str(given.build / "bin/lockstep-where")
    time_merging(where)
    if given.launcher:
        time_reading(where, [*given.launcher, "-np", str(given.ranks),
                             str(given.build / "tests/where/hung")], given.ranks)


if __name__ == "__main__":
    main()
