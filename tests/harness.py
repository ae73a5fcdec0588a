"""Launches the test programs. CTest passes the build's facts in LOCKSTEP_TEST_* variables."""

import csv
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ["LOCKSTEP_TEST_BUILD"])
MPIRUN = os.environ.get("LOCKSTEP_TEST_MPIRUN", "")
# A build for the standard ABI runs under any launcher.
OPEN_MPI = os.environ.get("LOCKSTEP_TEST_OPEN_MPI") or "".join(
    re.findall(r"\(Open MPI\) ([\d.]+)", subprocess.getoutput(f"'{MPIRUN}' --version")))
ROUTE = os.environ.get("LOCKSTEP_TEST_ROUTE", "")
PML = os.environ.get("LOCKSTEP_TEST_PML", "ob1")
SANITIZED = bool(os.environ.get("LOCKSTEP_TEST_SANITIZE"))
HAS_DIAGNOSIS = os.environ.get("LOCKSTEP_TEST_DIAGNOSIS") != "0"
EXEC = BUILD / "bin/lockstep-exec"
BENCH = BUILD / "bin/lockstep-bench"
SWEEP = BUILD / "bin/lockstep-sweep"
WITH_HOSTS = SOURCE / "tests/cluster/with-hosts"
TIME_LIMIT = int(os.environ.get("LOCKSTEP_TEST_TIME_LIMIT", 240))
SKIPPED = 77

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    # The component is what lockstep-exec picks by itself.
    "LOCKSTEP_VIA": "preload" if ROUTE == "preload" else "auto",
    "OMPI_MCA_pml": PML,
    "OMPI_MCA_btl": "self,vader" if OPEN_MPI.startswith("4") else "self,sm",
    "OMPI_MCA_pml_ucx_tls": "any",
    "OMPI_MCA_pml_ucx_devices": "any",
    "OMPI_MCA_mtl": "ofi",
    "OMPI_MCA_mtl_ofi_provider_include": "tcp;ofi_rxm",
    "FI_TCP_IFACE": "lo",
    "OMPI_MCA_btl_tcp_if_include": "lo",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_oob_tcp_if_include" if OPEN_MPI.startswith("4") else "PRTE_MCA_if_include": "lo",
    "HYDRA_IFACE": "lo",
    "UCX_TLS": "self,sm",
    # Open MPI leaks too, so find_our_leaks decides.
    "ASAN_OPTIONS": "symbolize=0:malloc_context_size=4",
    "LSAN_OPTIONS": "exitcode=0",
}

# Other hosts get only the OMPI_ variables and those that mpirun is told to pass on. Each
# program of a command line with several needs these words again.
FORWARDING = [word for name in ("LOCKSTEP_VIA", "LOCKSTEP_TEST_ROUTE", "ASAN_OPTIONS",
                                "LSAN_OPTIONS", "UCX_TLS") for word in ("-x", name)]

only_component = unittest.skipUnless(ROUTE == "component", "only the component does this")
only_open_mpi = unittest.skipUnless(OPEN_MPI, "needs Open MPI")
only_ob1 = unittest.skipUnless(OPEN_MPI and PML == "ob1", "needs Open MPI's own transports")
needs_diagnosis = unittest.skipUnless(HAS_DIAGNOSIS, "needs a build with the diagnosis")
unsanitized = unittest.skipIf(SANITIZED, "needs a build without sanitizers")


def find_our_leaks(log):
    """Returns the reports of blocks that our code allocated, itself or through libc."""
    leaks = []
    for report in re.findall(r"(?:Direct|Indirect) leak of .*?\n\n", log, re.DOTALL):
        modules = re.findall(r"#\d+ .*?\((\S+)\+0x", report)[1:]
        callers = [module for module in modules if "/libc.so" not in module]
        if callers and re.search("mca_coll_barrier|liblockstep|lockstep_layer", callers[0]):
            leaks.append(report)
    return leaks


def mca(**parameters):
    return [word for name, value in parameters.items() if OPEN_MPI
            for word in ("--mca", name, value)]


def ours(**parameters):
    if OPEN_MPI:
        return mca(**{f"coll_barrier_{name}": value for name, value in parameters.items()})
    return [word for name, value in parameters.items()
            for word in ("-genv", f"LOCKSTEP_{name.upper()}", value)]


def read_csv(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def program(name):
    return BUILD / "tests/mpi" / name


class Case(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="lockstep-")
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name)
        self.log = self.scratch / "log"

    def start(self, command, env=None, cwd=None, log=None):
        with open(log or self.log, "w") as output:
            process = subprocess.Popen(
                [str(word) for word in command], stdin=subprocess.DEVNULL, stdout=output,
                stderr=output, cwd=cwd or self.scratch, preexec_fn=os.setpgrp,
                env={**os.environ, **ENVIRONMENT, "ASAN_OPTIONS": self.asan_options(),
                     **(env or {})})
        self.addCleanup(self.stop, process)
        return process

    def asan_options(self):
        return f"{ENVIRONMENT['ASAN_OPTIONS']}:log_path={self.scratch}/sanitizer"

    def sanitizer_reports(self):
        return "".join(path.read_text() for path in self.scratch.glob("sanitizer.*"))

    @staticmethod
    def stop(process):
        for ending in (signal.SIGTERM, signal.SIGKILL):
            if process.poll() is None:
                os.killpg(process.pid, ending)
                try:
                    process.wait(5)
                except subprocess.TimeoutExpired:
                    pass

    def finish(self, process, succeeds=True, log=None):
        """Returns the output. Pass succeeds=None to accept any exit status."""
        try:
            process.wait(TIME_LIMIT)
        except subprocess.TimeoutExpired:
            self.stop(process)
            self.fail(f"hung: {process.args}\n{(log or self.log).read_text()[-4000:]}")
        output = (log or self.log).read_text(errors="replace")
        if process.returncode == SKIPPED and "with-hosts:" in output:
            self.skipTest(output.strip())
        reports = self.sanitizer_reports()
        self.assertNotRegex(output + reports, "ERROR: AddressSanitizer|runtime error:")
        if succeeds is not None:
            self.assertEqual(process.returncode == 0, succeeds, f"{process.args}\n{output[-4000:]}")
        if succeeds:
            self.assertEqual(find_our_leaks(reports), [])
        return output

    def await_output(self, process, text):
        """Returns the output so far, and leaves the process running."""
        deadline = time.monotonic() + TIME_LIMIT
        while True:
            over = process.poll() is not None or time.monotonic() > deadline
            output = self.log.read_text(errors="replace")
            if text in output:
                return output
            self.assertFalse(over, f"no {text!r} in\n{output[-4000:]}")
            time.sleep(0.05)

    def run_command(self, *command, succeeds=True, env=None, cwd=None):
        return self.finish(self.start(command, env, cwd), succeeds)

    def launcher(self, ranks):
        """Ranks is a count on this machine, or a list of counts on hosts in namespaces."""
        if isinstance(ranks, int):
            return [MPIRUN, *(["--oversubscribe"] if OPEN_MPI else []), "-np", ranks]
        hostfile = self.scratch / "hosts"
        hostfile.write_text("".join(f"node{number:02} slots={slots}\n"
                                    for number, slots in enumerate(ranks, 1)))
        return [WITH_HOSTS, len(ranks), MPIRUN, "--hostfile", hostfile, *FORWARDING,
                "-np", sum(ranks)]

    def mpirun(self, ranks, *command, options=(), succeeds=True, env=None):
        return self.run_command(*self.launcher(ranks), *options, *command, succeeds=succeeds,
                                env=env)

    def with_odd_rank(self, ranks, odd, prefix, *command, **others):
        """Starts one rank with the shell words in the prefix, in which $0 is lockstep-exec."""
        script = (f'if [ "${{PMIX_RANK:-$PMI_RANK}}" = {odd} ]; then {prefix} "$@"; '
                  'else exec "$0" "$@"; fi')
        return self.mpirun(ranks, "sh", "-c", script, EXEC, *command, **others)

    def scenario(self, ranks, name, scenario, *arguments, options=(), component=True):
        output = self.mpirun(ranks, *([EXEC] if component else []), program(name), scenario,
                             *arguments, options=options)
        self.assertIn(f"passed {scenario}", output)
        return output

    def assert_said_once(self, text, output):
        self.assertEqual(output.count(text), 1, output)


def main():
    result = unittest.main(exit=False, verbosity=2).result
    if result.wasSuccessful() and len(result.skipped) >= result.testsRun:
        sys.exit(1 if os.environ.get("LOCKSTEP_TEST_FORBID_SKIPS") else SKIPPED)
    sys.exit(not result.wasSuccessful())
