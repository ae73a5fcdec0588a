"""lockstep-where's options, hostfiles and merging, with stand-ins for the hosts."""

import json
from pathlib import Path

from harness import main
from synthetic import write_hosts
from where_case import WhereCase


def place_of(rank):
    if rank == 4321:
        return "\trelax (a.c:1)"
    return f"MPI_{'Recv' if rank < 10 else 'Wait'}\tf (a.c:2)"


class Merging(WhereCase):
    def test_many_ranks_share_entries_and_the_odd_one_is_last(self):
        options = write_hosts(self.scratch, 70, 100, place_of)
        lines = self.where(*options).stdout.splitlines()
        self.assertEqual([line.split(" (a.c")[0] for line in lines], [
            "ranks 10-4320, 4322-6999: in MPI_Wait, from f", "ranks 0-9: in MPI_Recv, from f",
            "rank 4321 (node43, pid 4330): outside MPI and running, in relax"])
        places = json.loads(self.where(*options, "--json").stdout)["places"]
        self.assertEqual([len(place["threads"]) for place in places], [6989, 10, 1])
        self.assertEqual([place["call"] for place in places], ["MPI_Wait", "MPI_Recv", None])

    def test_slow_failed_and_cut_off_hosts_are_named(self):
        options = write_hosts(self.scratch, 4, 2, place_of)
        (self.scratch / "rsh").write_text(
            f"cd {self.scratch}\ncase $1 in\n"
            "node1) echo $$ >pid; trap '' TERM; exec sleep 600;;\n"
            "node2) printf 'denied\\033[2J\\n' >&2; exit 255;;\n"
            "node3) exec head -n 2 node3;;\nesac\ncat $1\n")
        lines = self.where(*options, "--time-limit", 4, status=3).stdout.splitlines()
        self.assertRegex(lines[0], "^ranks 0-1: in MPI_Recv")
        self.assertEqual(lines[1:], [
            "ranks 2-7: not found", "host node1 was not read: no answer within 2 s",
            r"host node2 was not read: denied\x1b[2J",
            "host node3 was not read: its answer was incomplete"])
        self.assertFalse(Path("/proc", (self.scratch / "pid").read_text().strip()).exists())


class Input(WhereCase):
    def test_the_forms_of_a_hostfile(self):
        hostfile = self.scratch / "hosts"
        hostfile.write_text("# all\r\na slots=2 # first\r\n\n  b:4\na\nme@c.org\n/* d\ne */\n^f\n"
                            "rank 0=g slot=1\nh[08-10,3]x,i // j\n::1")
        result = self.where("--hostfile", hostfile, "--rsh", "false", "--json", status=1)
        self.assertCountEqual([each["host"] for each in json.loads(result.stdout)["failed_hosts"]],
                              "a b me@c.org g h08x h09x h10x h3x i ::1".split())

    def test_bad_input_is_refused_before_anything_runs(self):
        hostfile = self.scratch / "hosts"
        for line in ("-oProxyCommand=x", "a;b", "$(a)", "a[2-1]", "a[1", "a[1-99999999999]"):
            hostfile.write_text(f"good\n{line}\n")
            self.assertIn(f'line 2: "{line}" is not a host name',
                          self.where("--hostfile", hostfile, "--rsh", "false", status=2).stderr)
        hostfile.write_text("# none\n")
        for options, message in (
                (["--hostfile", hostfile], "names no host"),
                (["--hostfile", self.scratch / "absent"], "No such file"),
                (["--hostfile", self.scratch], "Is a directory"),
                (["--rsh", "false"], "--rsh needs --hostfile"), (["--job"], "--job needs a value"),
                (["--job="], "needs a value"), (["--all"], "unknown option --all"),
                (["7"], "named with --job"), (["--time-limit", "0"], "whole number")):
            self.assertIn(message, self.where(*options, status=2).stderr)


if __name__ == "__main__":
    main()
