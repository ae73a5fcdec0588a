"""Decides the barrier for each measured size, and writes the tuning file."""

from __future__ import annotations

import re
from typing import NamedTuple

from .jobs import Job, Ratio, Size, jobs_of, plan_of
from .limits import MOST_RADIX
from .results import Row

FIXED_CHOICE = re.compile(r"(shm|p2p)/([a-z_]{1,20})(?:/([1-9][0-9]{0,5}))?")


class Decision(NamedTuple):
    size: Size
    choice: str  # auto, stock or a fixed choice, by its name in the results
    reason: str
    gain: Ratio  # of the choice over stock
    auto_gain: Ratio
    jobs: list[Job]
    unconfirmed: list[str]  # choices that have beaten auto, but in one job only


def action_of(barrier: str, size: Size) -> str | None:
    """The part of a rule after its size, for a barrier that a rule can name."""
    fixed = FIXED_CHOICE.fullmatch(barrier)
    if not fixed:
        return {"auto": "shm:auto:0", "stock": "stock"}.get(barrier)
    if fixed[3] and not 2 <= int(fixed[3]) <= MOST_RADIX:
        return None
    # With one rank per node the job had no use for shared memory, so it says nothing against it.
    transport = "shm" if size.ranks_per_node == 1 else fixed[1]
    return f"{transport}:{fixed[2]}:{fixed[3] or 0}"


def unbeaten(jobs: list[Job]) -> dict[str, list[Ratio]]:
    """The choices that beat auto in every job that timed them, with their leads over it.

    They are in the order of the first job's ranking, which is the job that the page shows."""
    leads: dict[str, list[Ratio]] = {}
    beaten = set()
    for job in jobs:
        for row in job.ranking():
            name = row["barrier"]
            if row["kind"] in ("stock", "lockstep") and action_of(name, job.size):
                leads.setdefault(name, []).append(job.over_auto(row))
                if not job.beats_auto(row):
                    beaten.add(name)
    return {name: lead for name, lead in leads.items() if name not in beaten}


def one_per_plan(names: list[str], jobs: list[Job]) -> list[str]:
    """Timing one plan under several names would give it several chances."""
    rows = {name: row for job in jobs for name, row in job.by_name.items()}
    plans: dict[object, str] = {}
    for name in names:
        plans.setdefault(plan_of(rows[name]), name)
    return list(plans.values())


def why_auto_stays(jobs: list[Job], unconfirmed: list[str]) -> str:
    if unconfirmed:
        return f"{unconfirmed[0]} beat auto in one job, and no second job has timed it"
    once = next(iter(unbeaten(jobs[:1])), None)
    if once:
        return f"{once} beat auto in one job, but not again in another"
    return "no different plan beat auto beyond the noise"


def faster_peer(job: Job, chosen: Row) -> str:
    peers = [row for row in job.ranking()
             if row["kind"] == "peer" and job.speedup(row).low > job.speedup(chosen).high]
    if not peers:
        return ""
    best = peers[0]
    return (f"; the MPI's own {best['barrier']}, which no rule can select, was faster, at "
            f"{job.speedup(best)} times stock")


def passed_over(job: Job, chosen: Row) -> str:
    """Explains why a choice with a higher speed-up than the chosen one has no rule."""
    best = next((row for row in job.others() if row["kind"] == "lockstep"), chosen)
    if best.figure("speedup") <= chosen.figure("speedup") or plan_of(best) == plan_of(chosen):
        return ""
    return f"; {best['barrier']} had a higher speed-up once, but did not beat auto twice"


def decide_size(size: Size, jobs: list[Job]) -> Decision:
    # Shared cores favor other plans, so they count only where there is nothing else.
    jobs = [job for job in jobs if not job.oversubscribed] or jobs
    jobs.sort(key=lambda job: job.is_second_run)
    leads = unbeaten(jobs) if size.full else {}
    choice = next((name for name in leads if len(leads[name]) > 1), "auto")
    timed_once = [name for name in leads if len(leads[name]) == 1]
    unconfirmed = one_per_plan(timed_once, jobs) if choice == "auto" else []
    if any(job.is_second_run for job in jobs):
        unconfirmed = []  # those left are other names of plans that the second job timed
    timed = [job for job in jobs if choice in job.by_name]
    if not size.full:
        reason = "the nodes had unequal numbers of ranks, so this job gives no rule"
    elif choice == "auto":
        reason = why_auto_stays(jobs, unconfirmed)
    else:
        first, *_, last = leads[choice]
        reason = f"{choice} was {first} times as fast as auto, and {last} in another job"
        if size.ranks_per_node == 1 and choice.startswith("p2p/"):
            reason += "; the rule says shm, which at one rank per node is the same plan"
        reason += passed_over(timed[0], timed[0].by_name[choice])
    reason += faster_peer(timed[0], timed[0].by_name[choice])
    # A winner's first figure is biased upwards, because it was picked for that figure.
    job = timed[0 if choice == "auto" else -1]
    return Decision(size, choice, reason, job.speedup(job.by_name[choice]),
                    job.speedup(job.by_name["auto"]), jobs, unconfirmed)


def decide(rows: list[Row]) -> list[Decision]:
    sizes: dict[Size, list[Job]] = {}
    for job in jobs_of(row for row in rows if row["suite"] == "barrier"):
        if job.auto and job.stock:
            sizes.setdefault(job.size, []).append(job)
    return [decide_size(size, jobs) for size, jobs in sorted(sizes.items())]


def best_other(job: Job, decisions: list[Decision]) -> Row | None:
    """What the plot and the table show beside stock and auto: the rule's choice, or the best."""
    for decision in decisions:
        covers_job = (job.suite == "barrier" and decision.size == job.size
                      and decision.jobs[0].oversubscribed == job.oversubscribed)
        if covers_job and decision.choice in job.by_name.keys() - {"auto", "stock"}:
            return job.by_name[decision.choice]
    return next(iter(job.others()), None)


def setting_of(decisions: list[Decision]) -> str | None:
    """A rule for auto matters too: it keeps a neighbor's rule from applying to that size."""
    ruled = [decision for decision in decisions if decision.size.full]
    if not ruled:
        return None
    version = "v2" if any(decision.choice == "stock" for decision in ruled) else "v1"
    rules = (f"{size.nodes}x{size.ranks_per_node}:{action_of(choice, size)}"
             for size, choice, *_ in ruled)
    # Open MPI 5 refuses spaces around the equals sign.
    return f"coll_barrier_tuning={version},{','.join(rules)}"


def comment_on(decision: Decision) -> str:
    gain = (f"against which auto has a speed-up of {decision.auto_gain}"
            if decision.choice == "stock" else f"{decision.gain} times stock")
    remark = ", oversubscribed" if decision.jobs[0].oversubscribed else ""
    reason = re.sub(r"[^ -~]", "?", decision.reason)
    return f"#   {decision.size}: {decision.choice}, {gain}{remark}\n#       {reason}\n"


def tuning_text(rows: list[Row]) -> str | None:
    decisions = [decision for decision in decide(rows) if decision.size.full]
    if not decisions:
        return None
    return ("# The best barrier by nodes x ranks per node, from lockstep-sweep.\n"
            "# Use it with: mpirun lockstep-exec --tuning /path/to/tuning.conf ./app\n"
            f"{''.join(map(comment_on, decisions))}{setting_of(decisions)}\n")
