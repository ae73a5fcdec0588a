"""The tuning file: our best barrier for each measured node count and ranks per node."""

from __future__ import annotations

import re

from .results import Row, grouped

# A fixed choice must beat auto by this much. Less is noise, and auto also suits nearby sizes.
MARGIN = 1.02


def merit(row: Row) -> float:
    """The paired speed-up, which unlike a latency can be compared between jobs."""
    return row.figure("speedup") * (MARGIN if row["barrier"] == "auto" else 1)


def rule_for(barrier: str) -> str | None:
    fixed = re.fullmatch(r"(shm|p2p)/(\w+)(?:/(\d+))?", barrier, re.ASCII)
    if fixed:
        return f"{fixed[1]}:{fixed[2]}:{fixed[3] or 0}"
    return "shm:auto:0" if barrier == "auto" else None


def tuning_text(rows: list[Row]) -> str | None:
    candidates = [row for row in rows if row.ok and row["suite"] == "barrier"
                  and row["kind"] == "lockstep" and rule_for(row["barrier"])]
    sizes = grouped(candidates, lambda row: (row.count("nodes"), row.count("ranks_per_node")))
    if not sizes:
        return None
    comments, rules = [], ["v1"]
    for (nodes, per_node), measured in sorted(sizes.items()):
        best = max(measured, key=merit)
        remark = ", oversubscribed" if best.count("oversubscribed") else ""
        comments.append(f"#   {nodes} x {per_node}: {best['barrier']}, "
                        f"{best.figure('speedup'):.2f} times stock{remark}\n")
        rules.append(f"{nodes}x{per_node}:{rule_for(best['barrier'])}")
    # Open MPI 5 refuses spaces around the equals sign.
    return ("# Lockstep's best barrier by nodes x ranks per node, from lockstep-sweep.\n"
            "# Use it with: mpirun --tune tuning.conf lockstep-exec ./app\n"
            f"{''.join(comments)}coll_barrier_tuning={','.join(rules)}\n")
