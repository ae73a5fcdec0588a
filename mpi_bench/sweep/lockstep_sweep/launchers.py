"""What each launcher needs to place a job: Open MPI's mpirun, MPICH's Hydra and Slurm's srun."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from dataclasses import dataclass

from .hosts import Host
from .points import Point
from .text_files import SweepError

SECONDS_TO_ANSWER = 10


@dataclass(frozen=True)
class Launcher:
    program: str
    arguments: list[str]

    kind = ""
    usual_name = ""

    def host_line(self, host: Host, share: int, threads: int) -> str:
        raise NotImplementedError

    def placement(self, point: Point, hostfile: str) -> list[str]:
        raise NotImplementedError

    def check(self, hosts: list[Host]) -> None:
        """Refuses hosts that this launcher cannot be told about."""

    def advice(self, error: str) -> str:
        """What to add to the message of a job that failed."""
        return ""

    def hostfile(self, point: Point) -> str:
        return "".join([self.host_line(host, share, point.threads) for host, share in point.shares])

    def environment(self, point: Point) -> dict[str, str]:
        return dict(os.environ)


class OpenMpi(Launcher):
    kind, usual_name = "openmpi", "mpirun"

    def host_line(self, host: Host, share: int, threads: int) -> str:
        # Open MPI must see the true slots, or stock would spin on shared cores.
        line = f"{host.name} slots={host.slots // threads or 1}"
        if host.max_slots:
            line += f" max_slots={host.max_slots // threads or 1}"
        if host.port is not None:
            line += f" port={host.port}"
        return f"{host.user}@{line}\n" if host.user else f"{line}\n"

    def placement(self, point: Point, hostfile: str) -> list[str]:
        words = ["--hostfile", hostfile, "-np", str(point.ranks)]
        if point.oversubscribed:
            words.append("--oversubscribe")
        if point.ranks_per_node:
            words += ["--map-by", f"ppr:{point.ranks_per_node}:node"]
        # Open MPI would bind a rank, and so all its threads, to one core.
        if point.threads > 1 and not any(re.match("--?bind-to", word) for word in self.arguments):
            words += ["--bind-to", "none"]
        return words


class Hydra(Launcher):
    kind, usual_name = "hydra", "mpiexec"

    def host_line(self, host: Host, share: int, threads: int) -> str:
        return f"{host.name}:{share}" + (f" user={host.user}\n" if host.user else "\n")

    def placement(self, point: Point, hostfile: str) -> list[str]:
        return ["-f", hostfile, "-np", str(point.ranks)]

    def check(self, hosts: list[Host]) -> None:
        for host in hosts:
            if host.port is not None or ":" in host.name:
                raise SweepError("MPICH's mpiexec takes no port and no IPv6 address, as "
                                 f"{host.name} has. Give the host a name in ~/.ssh/config")


class Srun(Launcher):
    kind, usual_name = "srun", "srun"

    def host_line(self, host: Host, share: int, threads: int) -> str:
        return f"{host.name}*{share}\n"

    def placement(self, point: Point, hostfile: str) -> list[str]:
        # Only a slash makes srun read the node list from a file.
        words = ["--nodelist", os.path.join(".", hostfile), "--distribution", "arbitrary",
                 "--ntasks", str(point.ranks), "--kill-on-bad-exit=1"]
        if point.oversubscribed:
            words.append("--overcommit")
        elif point.threads > 1:
            words += ["--cpus-per-task", str(point.threads)]
        return words

    def check(self, hosts: list[Host]) -> None:
        if [host.name for host in hosts] == ["localhost"] and "SLURM_JOB_ID" not in os.environ:
            raise SweepError("srun needs Slurm's nodes: run the sweep under sbatch or salloc, or "
                             "name them in a --hostfile")

    def advice(self, error: str) -> str:
        if re.search("PMI|at least 2 ranks|separate jobs", error):
            return (" (srun must speak this MPI's protocol: put --mpi=pmix for Open MPI, or "
                    "--mpi=pmi2 for MPICH, after --)")
        return ""

    def environment(self, point: Point) -> dict[str, str]:
        variables = super().environment(point)
        # The allocation's layout is not this job's.
        variables.pop("SLURM_NTASKS_PER_NODE", None)
        if point.oversubscribed:
            # mpirun tells Open MPI that cores are shared, and srun does not.
            variables.setdefault("OMPI_MCA_mpi_yield_when_idle", "1")
        return variables


KINDS = {launcher.kind: launcher for launcher in (OpenMpi, Hydra, Srun)}
SIGNS = {"hydra": r"hydra|mpich|intel\(r\) mpi", "srun": r"^srun$|^slurm",
         "openmpi": "open ?mpi|open ?rte|orterun|prterun|prrte"}


def kind_named_in(text: str) -> str | None:
    return next((kind for kind, sign in SIGNS.items() if re.search(sign, text.lower())), None)


def version_of(program: str) -> str:
    try:
        return subprocess.run([program, "--version"], stdin=subprocess.DEVNULL, text=True,
                              errors="replace", stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                              timeout=SECONDS_TO_ANSWER, check=False).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""


def detect_kind(program: str) -> str | None:
    """By the name behind any links, or else by what it says of itself."""
    name = os.path.basename(os.path.realpath(shutil.which(program) or program))
    return kind_named_in(name) or kind_named_in(version_of(program))


def choose_launcher(program: str | None, kind: str | None, built_against: str,
                    arguments: list[str]) -> Launcher:
    program = program or ("srun" if kind == "srun" else built_against)
    # A site's wrapper that tells nothing most likely wraps the launcher of this MPI.
    kind = kind or detect_kind(program) or detect_kind(built_against) or "openmpi"
    return KINDS[kind](program, arguments)
