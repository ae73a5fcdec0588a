"""The stack reader on programs without MPI: it does no harm, and names what it finds."""

import ctypes
import os
import platform
import re
import shutil
import signal
import socket
import subprocess
import time
import unittest
from pathlib import Path

from harness import BUILD, TIME_LIMIT, main
from where_case import HERE, PROGRAMS, READER, WHERE, WhereCase, frame, run

FAULTY = {"LD_PRELOAD": str(PROGRAMS / "libfaulty_ptrace.so")}
PTRACE_SEIZE = 0x4206
PR_SET_PTRACER = 0x59616d61
only_x86 = unittest.skipUnless(platform.machine() == "x86_64", "needs x86-64")


def allow_tracing():
    """Does what an MPI does under Yama."""
    os.setpgrp()
    ctypes.CDLL(None).prctl(PR_SET_PTRACER, ctypes.c_long(-1), None, None, None)


class ReaderCase(WhereCase):
    def launch(self, *command):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                   text=True, preexec_fn=allow_tracing)
        self.addCleanup(process.stdout.close)
        self.addCleanup(process.stdin.close)
        self.addCleanup(self.stop, process)
        self.assertEqual(process.stdout.readline().strip(), "ready")
        return process

    def await_state(self, pid, state):
        """Waits until some thread of the process is in the state."""
        deadline = time.monotonic() + TIME_LIMIT
        while not any(f"State:\t{state}" in path.read_text(errors="replace")
                      for path in Path(f"/proc/{pid}/task").glob("*/status")):
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def read(self, pid, seconds=60, env=None, prefix=()):
        """Returns a line per thread: its state, and then its cause or its frames."""
        output = run(*prefix, READER, "places", seconds, 0, pid, env=env).stdout
        return "".join(" ".join(filter(None, line.split("\t")[3:])) + "\n"
                       for line in output.splitlines())

    def spinner(self):
        (self.scratch / "spin.c").write_text(
            '#include <stdio.h>\nint main(void) {\n'
            'puts("ready"); fflush(stdout); for (;;); }\n')
        self.compile("cc", "-g", "-o", "spin", "spin.c")
        return self.launch(self.scratch / "spin")


class NoHarm(ReaderCase):
    @only_x86
    def test_no_call_is_cut_short_and_no_signal_is_lost(self):
        process = self.launch(PROGRAMS / "sensitive")
        self.await_state(process.pid, "D")
        places = "".join(self.read(process.pid, 2) for _ in range(4))
        # A thread that is starved of CPU time is left alone, so a loaded machine needs longer.
        places += "" if "R compute" in places else self.read(process.pid)
        self.assertIn(f"S {frame('wait_for_events', 'sensitive.c')} "
                      f"{frame('wait_long', 'sensitive.c')}\n", places)
        for expected in ("R compute (", "S wait_for_signal (", "S receive_whole_messages (",
                         "D sleep_uninterruptibly (", "R it is busy in the kernel"):
            self.assertIn(expected, places)
        self.assertEqual(process.communicate(timeout=TIME_LIMIT)[0],
                         "0 calls harmed, 0 signals lost\n")

    def test_a_plain_stop_is_seen_as_harm_and_a_stopped_process_stays_stopped(self):
        process = self.launch(PROGRAMS / "sensitive")
        self.assertIn("wait_long", self.read(process.pid, 2))
        process.send_signal(signal.SIGSTOP)
        self.await_state(process.pid, "T")
        self.assertIn("T main (sensitive.c:", self.read(process.pid))
        self.assertIn("State:\tT", Path(f"/proc/{process.pid}/status").read_text())
        process.send_signal(signal.SIGCONT)
        self.await_state(process.pid, "S")
        self.read(process.pid, 1)
        self.assertRegex(process.communicate(timeout=TIME_LIMIT)[0], r"^[1-9]\d* calls harmed")

    def test_the_process_runs_on_if_the_reader_dies_while_holding_it(self):
        process = self.spinner()
        result = run(READER, "places", 60, 0, process.pid, env={**FAULTY, "FAULT": "die"})
        self.assertEqual(result.returncode, -signal.SIGKILL)
        self.assertRegex(Path(f"/proc/{process.pid}/status").read_text(),
                         r"(?s)State:\tR.*TracerPid:\t0\n")
        self.assertEqual(self.read(process.pid), "R main (spin.c:3)\n")


class Refusals(ReaderCase):
    def test_a_debugger(self):
        process = self.spinner()
        self.assertEqual(ctypes.CDLL(None).ptrace(PTRACE_SEIZE, process.pid, None, None), 0)
        self.addCleanup(process.kill)
        self.assertEqual(self.read(process.pid, 6),
                         f"R tracing is refused, as a debugger (pid {os.getpid()}) is attached\n")

    def test_a_policy_and_yama(self):
        if run("unshare", "--mount", "true").returncode:
            self.skipTest("needs the privilege to make namespaces")
        process = self.spinner()
        for scope, cause in ((0, "by a container's"),
                             (1, "by Yama (kernel.yama.ptrace_scope is 1)")):
            pretend = (f"cd /proc/sys && mount -t tmpfs none kernel && mkdir kernel/yama && "
                       f'echo {scope} >kernel/yama/ptrace_scope && exec "$@"')
            self.assertIn(f"R tracing is refused {cause}",
                          self.read(process.pid, 6, {**FAULTY, "FAULT": "refuse"},
                                    ["unshare", "--mount", "sh", "-c", pretend, "sh"]))


class FromInside(WhereCase):
    def setUp(self):
        super().setUp()
        self.program = self.scratch / WHERE.parent.relative_to(BUILD) / "reads_itself"
        self.reader = self.scratch / READER.relative_to(BUILD)
        for path in (self.program, self.reader):
            path.parent.mkdir(parents=True)
        shutil.copy(PROGRAMS / "reads_itself", self.program)

    def run_unnoticed(self, *arguments, env=None):
        output = self.run_command(self.program, *arguments, env=env)
        self.assertIn("noticed 0 children, 0 signals and 0 forks", output)
        return output

    def test_places_and_call_names(self):
        shutil.copy(READER, self.reader)
        output = self.run_unnoticed()
        self.assertRegex(output, r"^thread 1: outside MPI, in count_children_seen \(reads_itself")
        self.assertEqual(output.count("thread"), 1)
        self.assertIn(f"called by {frame('inlined_caller', 'reads_itself.c')}\t"
                      f"{frame('main', 'reads_itself.c')}\n", output)

    @unittest.skipUnless(shutil.which("strace"), "needs strace")
    def test_the_programs_own_permission_to_trace_is_left_alone(self):
        shutil.copy(READER, self.reader)
        calls = run("strace", "-f", "-e", "trace=prctl,execve", self.program).stderr
        self.assertIn("lockstep-stacks", calls)
        self.assertEqual(calls.count("prctl(PR_SET_PTRACER"), 1, calls)

    def test_the_reader_is_not_installed(self):
        output = self.run_unnoticed()
        self.assertIn("; no stack: the reader, lockstep-stacks, is not installed", output)
        self.assertRegex(output, r"called by reads_itself\+0x[0-9a-f]+\n")

    def test_libdw_is_missing(self):
        if b"(RPATH)" in subprocess.check_output(["readelf", "-d", READER]):
            self.skipTest("the reader's own search path comes first")
        shutil.copy(READER, self.reader)
        (self.scratch / "libdw.so.1").touch()
        self.assertRegex(self.run_unnoticed(env={"LD_LIBRARY_PATH": str(self.scratch)}),
                         "(sleeping|running); no stack: libdw is missing on this host")

    def test_the_reader_dies(self):
        self.script(self.reader, "kill -KILL $$")
        self.assertIn("no stack: the reader died", self.run_unnoticed())

    def test_the_reader_inherits_nothing_and_is_ended_in_time(self):
        self.script(self.reader, f"env >{self.scratch}/seen; echo $$ >{self.scratch}/pid\n"
                    f"ls /proc/self/fd >>{self.scratch}/seen; exec sleep 600")
        output = self.run_unnoticed(2, env={**FAULTY, "DEBUGINFOD_URLS": "x"})
        self.assertIn("no stack: the reader did not finish in time", output)
        self.assertRegex((self.scratch / "seen").read_text(), r"(?m)^2\n3\n\Z")
        self.assertNotRegex((self.scratch / "seen").read_text(), "LD_PRELOAD|DEBUGINFOD")
        self.assertFalse(Path("/proc", (self.scratch / "pid").read_text().strip()).exists())


class Names(ReaderCase):
    def places_of(self, name, env=None):
        process = self.launch(self.scratch / name)
        self.await_state(process.pid, "S")
        return self.read(process.pid, env=env)

    def test_cxx(self):
        for flags in (["-g", "-O0"], ["-g", "-O2"], ["-O0"]):
            self.compile("g++", *flags, "-o", "names", HERE / "names.cpp")
            functions = re.sub(r" \(names[.+]\w+:?\d*\)", ";", self.places_of("names"))
            self.assertRegex(functions, r"^S simulation::Grid<double, simulation::Layout<simulation"
                             r"::PeriodicInEveryDirection, 3> >::exchange<int>; "
                             r"\(anonymous namespace\)::Step::operator\(\); main;")

    def test_fortran(self):
        self.compile("gfortran", "-g", "-o", "names", HERE / "names.f90")
        self.assertRegex(self.places_of("names"), r"^S \S*wait_inside \(names.f90:\d+\) "
                         r"heat_solver::exchange_halo \(names.f90:\d+\) heat \(names.f90:\d+\)")

    def test_a_deep_library_a_debug_file_and_a_strange_name(self):
        layers = "".join(f"void layer{n}(void) {{ layer{n - 1}(); }}\n" for n in range(1, 100))
        (self.scratch / "deep.c").write_text(
            '#include <stdio.h>\nvoid layer0(void) { '
            'puts("ready"); fflush(stdout); getchar(); }\n' + layers)
        (self.scratch / "app.c").write_bytes(
            b'#line 1 "a\\033[2J\\t\\377\xc3\xa9.c"\nvoid layer99(void);\n'
            b"static void save(void) { layer99(); }\nint main(void) { save(); }\n")
        self.compile("cc", "-shared", "-fPIC", "-o", "libdeep.so", "deep.c")
        self.compile("cc", "-g", "-o", "app", "app.c", self.scratch / "libdeep.so")
        self.compile("objcopy", "--only-keep-debug", "app", "app.debug")
        self.compile("objcopy", "--strip-all", "--add-gnu-debuglink=app.debug", "app")
        with socket.create_server(("127.0.0.1", 0)) as server:
            places = self.places_of("app", {
                "DEBUGINFOD_URLS": f"http://127.0.0.1:{server.getsockname()[1]}",
                "DEBUGINFOD_CACHE_PATH": str(self.scratch), "DEBUGINFOD_TIMEOUT": "1"})
            server.setblocking(False)
            self.assertRaises(BlockingIOError, server.accept)
        self.assertRegex(places, r"^S layer0 \(libdeep.so\+0x\w+\) .* \.\.\. layer98 .* layer99 ")
        self.assertIn(r" save (a\x1b[2J\x09\xffé.c:2) main (", places)

    def test_a_program_that_was_deleted(self):
        process = self.spinner()
        (self.scratch / "spin").unlink()
        self.assertEqual(self.read(process.pid), "R main (spin.c:3)\n")


if __name__ == "__main__":
    main()
