"""How lockstep-where finds jobs, on one host and across hosts, in a PID namespace of its own."""

import json
import os
import re
import shlex

from harness import MPIRUN, SOURCE, WITH_HOSTS, main
from where_case import OWN_MPI, PROGRAMS, WhereCase, enter, frame

ENTER_HOST = SOURCE / "tests/cluster/enter-host"
OVER_TCP = {"OMPI_MCA_btl": "self,vader,tcp", "OMPI_MCA_btl_tcp_if_include": "cluster",
            "OMPI_MCA_oob_tcp_if_include": "cluster", "UCX_TLS": "tcp,self"}


class Finding(WhereCase):
    def test_none_one_and_several(self):
        self.assertIn("found no MPI job of yours on this host", self.where(status=1).stderr)
        first, _ = self.hang([*OWN_MPI, "-np", 2, PROGRAMS / "hung", "c"], 2)
        self.assertRegex(self.where().stdout, r"^ranks 0-1: outside MPI, in wait_with_.*\n$")
        second, pids = self.hang([*OWN_MPI, "-np", 1, PROGRAMS / "hung", "c"], 1)

        several = self.where(status=1)
        self.assertIn("several MPI jobs", several.stderr)
        listed = re.findall(r"(?m)^(\S+): hung, (\d) ranks?, launched by pid (\d+)$",
                            several.stdout)
        self.assertEqual(sorted(job[1:] for job in listed),
                         [("1", str(second.pid)), ("2", str(first.pid))])
        self.assertEqual(len(several.stdout.splitlines()), 2)
        self.assertEqual(json.loads(self.where("--json", status=1).stdout)["places"], [])
        chosen, = (job[0] for job in listed if job[1] == "1")
        self.assertRegex(self.where("--job", chosen).stdout, rf"^rank 0 .*pid {pids[0]}\).*\n$")

        # No process but a launcher stands for a job, and no part of an id does.
        for wrong in (1, os.getpid(), 999999, chosen[:-1], "$(false)"):
            result = self.where("--job", wrong, status=1, env={"PATH": str(self.scratch)})
            self.assertEqual(result.stdout, "")
            self.assertIn(f'found no MPI job "{wrong}"', result.stderr)

        # The copy is outside any folder that the other user may not enter.
        self.scratch.chmod(0o755)
        self.run_command("cp", PROGRAMS / "../../bin/lockstep-where", self.scratch)
        self.assertIn("found no MPI job", self.run_command(
            "setpriv", "--reuid=65534", "--inh-caps=+sys_ptrace,+dac_read_search",
            "--ambient-caps=+sys_ptrace,+dac_read_search", "./lockstep-where", succeeds=False))


class AcrossHosts(WhereCase):
    def check_hosts(self, job, pids):
        hostfile = self.scratch / "asked"
        hostfile.write_text("node[01-02] slots=2\n")
        expected = (f"ranks 0-1, 3: in MPI_Allreduce, from {frame('sum_residual')}, "
                    f"{frame('main')}\n"
                    f"rank 2 (node02, pid {pids[2]}): outside MPI, in wait_with_children (")
        options = ["--hostfile", hostfile, "--rsh", shlex.quote(str(ENTER_HOST))]
        self.assertIn(expected, self.where(*options).stdout)

        # The second host fails, and another job runs beside this one.
        self.hang([*OWN_MPI, "-np", 1, PROGRAMS / "hung", "c"], 1)
        rsh = self.script("rsh", '[ "$1" = node02 ] && echo "no route" >&2 && exit 255\n'
                          '[ "$1" = localhost ] && exec sh -c "$2"\n'
                          f'exec {shlex.quote(str(ENTER_HOST))} "$@"')
        hostfile.write_text("node01\nnode02\nlocalhost\n")
        lines = self.where("--hostfile", hostfile, "--rsh", rsh, "--job", job.pid,
                           status=3).stdout.splitlines()
        self.assertRegex(lines[0], "^ranks 0-1: in MPI_Allreduce")
        self.assertEqual(lines[1:], ["ranks 2-3: not found", "host node02 was not read: no route"])

    def test_open_mpi(self):
        self.check_hosts(*self.hang([MPIRUN, "--host", "node01:2,node02:2", "-np", 4,
                                     PROGRAMS / "hung", "aaca"], 4, OVER_TCP))

    def test_mpich(self):
        rsh = self.script("hydra_rsh", f'exec {shlex.quote(str(ENTER_HOST))} "$@"')
        self.check_hosts(*self.hang(
            ["env", "-u", "HYDRA_IFACE", "mpirun.mpich", "-launcher", "rsh", "-launcher-exec", rsh,
             "-hosts", "node01:2,node02:2", "-np", 4, self.hung_on_mpich(), "aaca"], 4, OVER_TCP))


if __name__ == "__main__":
    enter(WITH_HOSTS, 2)
    main()
