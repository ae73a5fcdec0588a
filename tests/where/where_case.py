"""Starts jobs that hang, and runs lockstep-where on them."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from harness import BUILD, ENVIRONMENT, MPIRUN, OPEN_MPI, SOURCE, TIME_LIMIT, Case

HERE = SOURCE / "tests/where"
PROGRAMS = BUILD / "tests/where"
WHERE = BUILD / "bin/lockstep-where"
READER = next(BUILD.glob("lib*/**/lockstep-stacks"))
OWN_MPI = [MPIRUN, *(["--oversubscribe"] if OPEN_MPI else [])]


def frame(function, source="hung.c", mark=None):
    lines = (HERE / source).read_text().splitlines()
    line = next(number for number, text in enumerate(lines, 1)
                if f"at:{mark or function} " in text)
    return f"{function} ({source}:{line})"


def run(*command, env=None):
    return subprocess.run([str(word) for word in command], stdin=subprocess.DEVNULL,
                          capture_output=True, encoding="utf-8", timeout=TIME_LIMIT,
                          env={**os.environ, **ENVIRONMENT, **(env or {})})


def enter(*wrapper):
    """Starts the calling script again under a wrapper that gives it a PID namespace."""
    if "--entered" not in sys.argv:
        os.execv(wrapper[0], [*map(str, wrapper), sys.executable, "-B", *sys.argv, "--entered"])
    sys.argv.remove("--entered")


class WhereCase(Case):
    def hang(self, command, ranks, env=None):
        """Returns the launcher and the ranks' pids, once all of them are about to hang."""
        self.log = self.scratch / f"log{len(list(self.scratch.glob('log*')))}"
        launcher = self.start(command, env)
        for rank in range(ranks):
            output = self.await_output(launcher, f"rank {rank} is pid")
        pids = dict(re.findall(r"rank (\d+) is pid (\d+)\.", output))
        return launcher, [int(pids[str(rank)]) for rank in range(ranks)]

    def where(self, *options, status=0, env=None):
        result = run(WHERE, *options, env=env)
        self.assertEqual(result.returncode, status, result.stdout + result.stderr)
        return result

    def compile(self, compiler, *arguments):
        if not shutil.which(compiler):
            self.skipTest(f"needs {compiler}")
        subprocess.run([compiler, *map(str, arguments)], cwd=self.scratch, check=True)

    def hung_on_mpich(self):
        self.compile("mpicc.mpich", "-g", "-pthread", "-o", "hung", HERE / "hung.c")
        return self.scratch / "hung"

    def script(self, name, text):
        path = Path(self.scratch, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)
        return path
