"""The advice that follows from a sweep, as plain text."""

from __future__ import annotations

from typing import NamedTuple

from .jobs import MARGIN, jobs_of
from .results import Row
from .tuning import Decision

MOST_NAMED = 6


class Verdict(NamedTuple):
    advice: str
    grounds: list[str]
    warnings: list[str]


def listed(texts: list[str], separator: str = ", ") -> str:
    more = len(texts) - MOST_NAMED
    return separator.join(texts[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def sizes_of(decisions: list[Decision]) -> str:
    return listed([str(decision.size) for decision in decisions])


def noise_in(decision: Decision) -> str:
    return next(filter(None, (job.noise() for job in decision.jobs)), "")


def gain_text(faster: list[Decision]) -> str:
    def at(decision: Decision) -> str:
        return f"at {decision.size} (95% interval {decision.gain.interval})"
    ranked = sorted(faster, key=lambda decision: decision.gain.median)
    least, most = ranked[0], ranked[-1]
    if f"{least.gain.median:.2f}" == f"{most.gain.median:.2f}":
        return (f"MPI_Barrier is {least.gain.median:.2f} times as fast as stock "
                f"{listed(list(map(at, faster)))}.")
    return (f"MPI_Barrier is {least.gain.median:.2f} to {most.gain.median:.2f} times as fast as "
            f"stock. It gains least {at(least)}, and most {at(most)}.")


def warnings_of(decisions: list[Decision], rows: list[Row]) -> list[str]:
    warnings = []
    noisy = [f"at {each.size}, {noise_in(each)}" for each in decisions if noise_in(each)]
    if noisy:
        warnings.append("The machine was too noisy to tell close choices apart: "
                        f"{listed(noisy, '; ')}. Measure again on idle nodes, with ranks bound to "
                        "cores or a larger --seconds.")
    crowded = [decision for decision in decisions if decision.jobs[0].oversubscribed]
    if crowded:
        warnings.append(f"Ranks shared cores at {sizes_of(crowded)}. Those figures and rules hold "
                        "only for jobs that share cores too.")
    waiting = [decision for decision in decisions if decision.unconfirmed]
    if waiting:
        warnings.append(f"A winner at {sizes_of(waiting)} awaits its second job. --resume runs it.")
    if any(row.ok and row["suite"] == "barrier" and not row["speedup_low"] for row in rows):
        warnings.append("Some results have no paired intervals. Theirs come from the quartiles, "
                        "and are wider.")
    lacking = [str(job.size) for job in jobs_of(row for row in rows if row["suite"] == "barrier")
               if not (job.stock and job.auto)]
    if lacking:
        warnings.append(f"The results for {listed(lacking)} lack the row of stock or of auto, and "
                        "do not count.")
    failed = sum(not row.ok for row in rows)
    if failed:
        warnings.append(f"{failed} job{'s' * (failed > 1)} failed. --resume tries again.")
    return warnings


def judge(decisions: list[Decision], rows: list[Row]) -> Verdict:
    warnings = warnings_of(decisions, rows)
    if not decisions:
        simulated = any(row["suite"] == "simulated" for row in rows)
        return Verdict("No verdict.", ["These figures are simulated." if simulated else
                                       "No job timed MPI_Barrier with both stock and auto."],
                       warnings)
    faster, slower, handed_over, level = [], [], [], []
    for decision in decisions:
        if decision.choice == "stock":
            handed_over.append(decision)
        elif decision.gain.low > MARGIN:
            faster.append(decision)
        elif decision.gain.high * MARGIN < 1:
            slower.append(decision)
        else:
            level.append(decision)
    grounds = [gain_text(faster)] if faster else []
    if handed_over:
        grounds.append(f"Stock wins at {sizes_of(handed_over)}, where the tuning file hands "
                       "MPI_Barrier to stock.")
    if slower:
        grounds.append(f"Stock was faster at {sizes_of(slower)}, which no rule hands to it.")
    if level:
        grounds.append("No difference from stock shows at " + listed(
            [f"{each.size} (speed-up {each.gain.interval})" for each in level]) + ".")
    grounds.append("Sizes are nodes x ranks per node.")
    if faster:
        tuned = any(decision.choice != "auto" for decision in decisions)
        advice = ("Turn Lockstep on" + ", with the tuning file" * tuned
                  + ", except where stock was faster" * bool(slower) + ".")
    elif any(map(noise_in, level)):
        advice = "Too noisy to tell whether to turn Lockstep on."
    elif slower or handed_over:
        advice = "Leave Lockstep off: stock is as fast or faster."
    else:
        advice = "Leave Lockstep off: it gains nothing at these sizes."
    return Verdict(advice, grounds, warnings)
