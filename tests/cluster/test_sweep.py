"""A sweep across hosts in network namespaces, from the hostfile to a tuned job."""

import re

from harness import EXEC, SOURCE, SWEEP, WITH_HOSTS, Case, main, mca, read_csv


class Sweep(Case):
    def remote_shell(self):
        """Stands in for ssh, and notes how each host was addressed."""
        path = self.scratch / "remote-shell"
        path.write_text(f'#!/bin/sh\necho "$1 $2 $3" >>{self.scratch}/logins\n'
                        'host=${1#*@}\nshift\n[ "$1" != -p ] || shift 2\n'
                        f'exec {SOURCE}/tests/cluster/enter-host "$host" "$@"\n')
        path.chmod(0o755)
        return mca(plm_rsh_agent=path)

    def test_end_to_end(self):
        (self.scratch / "sweep-hosts").write_bytes(
            "\ufeff// three\r\nlogin slots=0\r\nAnn@node01 cpu=2 port=2222\r\nnode[02-03]\r\n"
            "node02 /* again */\r\nnode03 username=Bo\r\n".encode())
        self.run_command(WITH_HOSTS, 3, SWEEP, "--hostfile", "sweep-hosts", "--quick", "--threads",
                         "1", "--seconds", "0.2", "--algorithms", "tournament,tree", "--",
                         *self.remote_shell(), env={"LOCKSTEP_WAIT": "yield"})
        logins = (self.scratch / "logins").read_text()
        self.assertIn("Ann@node01 -p 2222", logins)
        self.assertIn("Bo@node03", logins)
        rows = read_csv(self.scratch / "results/results.csv")
        self.assertEqual({(row["nodes"], row["ranks_per_node"], row["status"]) for row in rows},
                         {("3", "1", "ok"), ("1", "2", "ok"), ("3", "2", "ok")})
        widest = {row["barrier"]: row for row in rows if (row["ranks"], row["run"]) == ("6", "1")}
        self.assertLessEqual({"stock", "auto", "han", "tuned/bruck", "p2p/tree"}, set(widest))
        # The hosts get no environment, so the caller's variable must have travelled as a flag.
        self.assertIn("levels=2 shm=tournament p2p=tournament wait=yield",
                      widest["shm/tournament"]["plan"])
        self.assertGreater(float(widest["auto"]["release_ns"]), 0)
        page = (self.scratch / "results/report.html").read_text()
        self.assertEqual(page.count("<img"), 6)
        for fact in (widest["auto"]["cpu"], "<dd>node[01-03]</dd>", "<dd>ob1</dd>", "tcp"):
            self.assertIn(fact, page)

        # Which barrier wins is up to the machine. Swapping in another shows that the file decides.
        path = self.scratch / "results/tuning.conf"
        winner = re.search(r"#   3 x 2: (\S+),", path.read_text())[1]
        output = self.mpirun([2, 2, 2], EXEC, "--tuning", path, "--check", succeeds=None)
        if winner == "stock":
            self.assertRegex(path.read_text(), "=v2,.*3x2:stock\n")
        else:
            self.assertIn(re.search("shm=.* wait", widest[winner]["plan"])[0], output)
        swapped = self.scratch / "swapped.conf"
        swapped.write_text(re.sub(r"3x2:.*", "3x2:p2p:dissemination:5", path.read_text()))
        self.scenario([2, 2, 2], "blocking", "world", "shm=none p2p=dissemination/5",
                      options=["--tune", swapped])


if __name__ == "__main__":
    main()
