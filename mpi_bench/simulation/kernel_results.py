"""Runs simulate_kernels, and holds what it found beside what the papers did."""

from __future__ import annotations

import subprocess
from dataclasses import dataclass
from pathlib import Path

CORES = (8, 12, 16)
IMBALANCES = (0, 10, 25, 50, 100, 200, 400, 800)
TIME_LIMIT = 600


@dataclass(frozen=True)
class Kernel:
    name: str
    title: str
    relaxed: str
    published_cores: int
    published_faster: int  # percent, over the machine's own barrier
    published_less_waiting: int | None = None


KERNELS = (Kernel("sor", "SOR", "neighbor", 12, 28),
           Kernel("mgrid", "multigrid", "neighbor", 12, 11),
           Kernel("fft", "FFT", "two-phase", 8, 9, 84),
           Kernel("lu", "LU", "two-phase", 8, 7, 68))


@dataclass(frozen=True)
class Point:
    kernel: str
    cores: int
    imbalance_percent: int
    barrier: str
    steps: int
    run_us: float
    wait_us: float

    def faster_than(self, other: Point) -> float:
        return 100 * (other.run_us / self.run_us - 1)

    def waits_less_than(self, other: Point) -> float:
        return 100 * (1 - self.wait_us / other.wait_us)


class SimulationFailed(Exception):
    pass


def simulate(program: Path, kernel: str, cores: int, imbalances: tuple[int, ...]) -> list[Point]:
    command = [Path(__file__).with_name("launch"), cores, cores, program, kernel, *imbalances]
    # timeout, unlike subprocess, also ends the simulator below the script.
    done = subprocess.run(["timeout", str(TIME_LIMIT), *map(str, command)], text=True,
                          stdin=subprocess.DEVNULL, capture_output=True)
    lines = [line.split() for line in done.stdout.splitlines()]
    if done.returncode != 0 or len(lines) != 3 * len(imbalances):
        raise SimulationFailed(f"{kernel} on {cores} cores ended with status {done.returncode}\n"
                               f"{done.stderr}")
    return [Point(kernel, cores, int(imbalance), barrier, int(steps), float(run), float(wait))
            for imbalance, barrier, steps, run, wait in lines]


def forms(points: list[Point], kernel: str, cores: int, imbalance: int = 0) -> list[Point]:
    """Stock, the full barrier and the relaxed form."""
    return [point for point in points
            if (point.kernel, point.cores, point.imbalance_percent) == (kernel, cores, imbalance)]
