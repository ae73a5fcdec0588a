"""Runs one launcher to its end, or ends it."""

from __future__ import annotations

import contextlib
import os
import re
import signal
import subprocess

from .text_files import SweepError

SECONDS_TO_END = 5


def end_job(job: subprocess.Popen[str]) -> None:
    """The launcher first gets the chance to stop its ranks on the other hosts."""
    for ending in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(job.pid, ending)
        with contextlib.suppress(subprocess.TimeoutExpired):
            job.wait(SECONDS_TO_END)
            return


def output_of(command: list[str], environment: dict[str, str], time_limit: float) -> str:
    try:
        job = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                               stderr=subprocess.PIPE, text=True, errors="replace",
                               env=environment, preexec_fn=os.setpgrp)
    except OSError as error:
        raise SweepError(f"cannot run {command[0]}: {error.strerror}") from error
    try:
        output, errors = job.communicate(timeout=time_limit)
    except subprocess.TimeoutExpired:
        raise SweepError(f"stopped at the time limit of {time_limit:g} s") from None
    finally:
        if job.poll() is None:
            end_job(job)
    if job.returncode != 0:
        words = re.sub(r"-{20,}", " ", errors or output).split()
        raise SweepError(f"exit status {job.returncode}: {' '.join(words)[:400]}")
    return output
