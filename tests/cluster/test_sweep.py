"""A sweep across hosts in network namespaces, from the hostfile to a tuned job."""

import re

from harness import SWEEP, WITH_HOSTS, Case, main, read_csv


class Sweep(Case):
    def test_end_to_end(self):
        (self.scratch / "sweep-hosts").write_bytes(
            "\ufeff# three\r\nnode01 slots=2\r\nnode02\r\nnode02\r\nnode03 slots=2\r\n".encode())
        self.run_command(WITH_HOSTS, 3, SWEEP, "--hostfile", "sweep-hosts", "--ranks", "2,6",
                         "--ranks-per-node", "1,2", "--threads", "1", "--seconds", "0.2",
                         "--algorithms", "tournament,tree")
        rows = read_csv(self.scratch / "results/results.csv")
        self.assertEqual({(row["nodes"], row["ranks_per_node"], row["status"]) for row in rows},
                         {("2", "1", "ok"), ("1", "2", "ok"), ("3", "2", "ok")})
        widest = {row["barrier"]: row for row in rows if row["nodes"] == "3"}
        self.assertLessEqual({"stock", "auto", "han", "tuned/bruck", "p2p/tree"}, set(widest))
        self.assertIn("levels=2 shm=tournament p2p=tournament", widest["shm/tournament"]["plan"])
        self.assertGreater(float(widest["auto"]["release_ns"]), 0)
        page = (self.scratch / "results/report.html").read_text()
        self.assertEqual(page.count("<img"), 2)
        self.assertIn(widest["auto"]["cpu"], page)

        # Which barrier wins is up to the machine. Swapping in another shows that the file decides.
        path = self.scratch / "results/tuning.conf"
        winner = re.search(r"#   3 x 2: (\S+),", path.read_text())[1]
        swapped = self.scratch / "swapped.conf"
        swapped.write_text(re.sub(r"3x2:.*", "3x2:p2p:dissemination:5", path.read_text()))
        measured = re.search("shm=(.*) wait", widest[winner]["plan"])[1]
        for file, plan in ((path, measured), (swapped, "none p2p=dissemination/5")):
            self.scenario([2, 2, 2], "blocking", "world", f"shm={plan}", options=["--tune", file])


if __name__ == "__main__":
    main()
