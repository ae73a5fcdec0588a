"""Stands in for the hosts of a large job, with stored answers in the form of where/answer.h."""

import shlex

FRAMES = "\t".join(f"solver::level_{depth} (solver.cpp:{100 + depth})" for depth in range(6))


def write_hosts(folder, hosts, ranks_per_host, place_of):
    """Returns the options of lockstep-where. place_of(rank) gives a call and a first frame."""
    for host in range(hosts):
        ranks = range(host * ranks_per_host, (host + 1) * ranks_per_host)
        (folder / f"node{host}").write_text(
            f"Welcome\n@job\tbig\t{ranks_per_host}\t{hosts * ranks_per_host}\t\tapp\n" + "".join(
                f"@rank\t{rank}\tnode{host}\t0\t{rank + 9}\t{rank + 9}\t1\tR\t\t"
                f"{place_of(rank)}\t{FRAMES}\n" for rank in ranks) + "@end\n")
    (folder / "hosts").write_text(f"node[0-{hosts - 1}]\n")
    (folder / "rsh").write_text(f'exec cat {shlex.quote(str(folder))}/"$1"\n')
    return ["--hostfile", str(folder / "hosts"), "--rsh", f"sh {shlex.quote(str(folder))}/rsh"]
