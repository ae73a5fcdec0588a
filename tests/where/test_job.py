"""lockstep-where on one host. Each test names its own job by the launcher's pid."""

import json
import os
import platform
import re
import signal
import socket
import unittest
from pathlib import Path

from harness import BUILD, EXEC, OPEN_MPI, main
from where_case import HERE, OWN_MPI, PROGRAMS, WhereCase, frame

HOST = socket.gethostname().split(".")[0]


class OneHost(WhereCase):
    def check_places(self, launcher, program):
        wrapper = self.script("wrapper", 'sleep 600 &\n"$@"\nkill $!')
        job, pids = self.hang([*launcher, "-np", 7, wrapper, program, "awraacm"], 7)

        def rank(number):
            return re.escape(f"rank {number} ({HOST}, pid {pids[number]})")

        lines = self.where("--job", job.pid).stdout.splitlines()
        expected = [
            re.escape(f"ranks 0, 3-4: in MPI_Allreduce, from {frame('sum_residual')}, "
                      f"{frame('main')}") + "$",
            rank(1) + re.escape(f": outside MPI, in {frame('join_worker')}, main ("),
            rank(1) + r", thread \d+" + re.escape(f": in MPI_Recv, from {frame('fetch_block')}"),
            rank(2) + r": outside MPI and running, in relax \(hung.c:\d+\), main \(",
            rank(5) + re.escape(f": outside MPI, in {frame('wait_with_children')}, main ("),
            rank(6) + r": moving, last seen outside MPI, in advance \("]
        self.assertEqual(len(lines), len(expected), lines)
        for line, pattern in zip(lines, expected):
            self.assertRegex(line, "^" + pattern)

        os.kill(pids[3], signal.SIGSTOP)
        self.addCleanup(os.kill, pids[3], signal.SIGCONT)
        result = json.loads(self.where("--job", job.pid, "--json").stdout)
        self.assertEqual([(each["program"], each["size"], each["launcher_pid"])
                          for each in result["jobs"]], [("hung", 7, job.pid)])
        self.assertEqual([place["ranks"] for place in result["places"] if place["moving"]], [[6]])
        self.assertEqual(result["places"][0]["ranks"], [0, 4])
        self.assertEqual(result["places"][0]["frames"], [frame("sum_residual"), frame("main")])
        stopped, = (place for place in result["places"] if place["ranks"] == [3])
        self.assertRegex(stopped["text"], "^stopped, in MPI")
        self.assertEqual(stopped["threads"], [{"rank": 3, "thread": 1, "pid": pids[3],
                                               "tid": pids[3], "host": HOST, "state": "stopped"}])
        self.assertIsNone(job.poll())

    def test_each_kind_of_place(self):
        self.check_places(OWN_MPI, PROGRAMS / "hung")

    def test_each_kind_of_place_on_mpich(self):
        if not OPEN_MPI:
            self.skipTest("the other test has done that")
        self.check_places(["mpirun.mpich"], self.hung_on_mpich())

    def test_lockstep_folds_into_the_call_by_each_route(self):
        for route in ("auto", "preload"):
            job, pids = self.hang([*OWN_MPI, "-np", 3, EXEC, "--via", route, PROGRAMS / "hung",
                                   "bbc"], 3, {"LOCKSTEP_TIMEOUT": "600"})
            self.assertRegex(Path(f"/proc/{pids[0]}/maps").read_text(),
                             "lockstep_layer|mca_coll_barrier")
            lines = self.where("--job", job.pid).stdout.splitlines()
            self.assertEqual(lines[0],
                             f"ranks 0-1: in MPI_Barrier, from {frame('main', mark='barrier')}")
            self.assertEqual(len(lines), 2, lines)
            self.stop(job)

    @unittest.skipUnless(platform.machine() == "x86_64", "needs x86-64")
    def test_a_chain_of_tail_calls_through_a_stripped_layer(self):
        (self.scratch / "tail.c").write_text(
            "#include <mpi.h>\n#include <stdio.h>\n#include <unistd.h>\n"
            "__attribute__((noinline)) void meet(void) { MPI_Barrier(MPI_COMM_WORLD); }\n"
            "int main(void) { int rank; MPI_Init(0, 0); MPI_Comm_rank(MPI_COMM_WORLD, &rank);\n"
            'meet(); printf("rank %d is pid %d.\\n", rank, getpid()); fflush(stdout);\n'
            "if (rank) pause(); else meet(); return MPI_Finalize(); }\n")
        self.compile(os.environ["LOCKSTEP_TEST_MPICC"], "-g", "-O2", "-o", "tail", "tail.c")
        for part in (EXEC, *BUILD.glob("lib*/**/*lockstep_[lp]*.so")):
            copy = self.scratch / part.relative_to(BUILD)
            copy.parent.mkdir(parents=True, exist_ok=True)
            self.compile("strip", "-o", copy, part)
        job, pids = self.hang([*OWN_MPI, "-np", 2, self.scratch / EXEC.relative_to(BUILD), "--via",
                               "preload", "./tail"], 2)
        self.assertIn("lockstep_layer", Path(f"/proc/{pids[0]}/maps").read_text())
        self.assertIn("): in MPI_Barrier, from main (tail.c:7)\n",
                      self.where("--job", job.pid).stdout)

    def test_names_from_the_job_stay_text(self):
        name = os.fsdecode(b'a"\\\x1b[2J\t\xff\xc3\xa9')
        self.compile(os.environ["LOCKSTEP_TEST_MPICC"], "-pthread", "-o", name, HERE / "hung.c")
        (self.scratch / "link").symlink_to(name)
        job, _ = self.hang([*OWN_MPI, "-np", 1, self.scratch / "link", "c"], 1)
        shown = 'wait_with_children (a"\\\\x1b[2J\\x09\\xffé+0x'
        result = json.loads(self.where("--job", job.pid, "--json").stdout)
        self.assertIn(shown, result["places"][0]["text"])
        self.assertIn(shown, result["places"][0]["frames"][0])


if __name__ == "__main__":
    main()
