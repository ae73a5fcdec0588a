"""What is particular to the preloaded layer."""

import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from harness import (BUILD, EXEC, OPEN_MPI, SOURCE, Case, main, mca, only_open_mpi, ours, program,
                     unsanitized)

MPICC = os.environ["LOCKSTEP_TEST_MPICC"]
MPI4PY = os.environ.get("LOCKSTEP_TEST_MPI4PY") if OPEN_MPI else None
OTHER_MPI = "mpich" if OPEN_MPI else "openmpi"
PROGRAM = program("layer/interposition")
PYTHON_STEPS = """
from mpi4py import MPI
comm = MPI.COMM_WORLD.Split(0, 0)
for _ in range(50):
    MPI.COMM_WORLD.Barrier()
    comm.Barrier()
comm.Free()
print("passed mpi4py")
"""
PLAIN_PROGRAM = """
#include <mpi.h>
#include <stdio.h>
int main(void)
{
    int size;
    MPI_Init(NULL, NULL);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Barrier(MPI_COMM_WORLD);
    printf("passed on %d\\n", size);
    return MPI_Finalize();
}
"""


class Layer(Case):
    def check(self, ranks, name, **others):
        return self.scenario(ranks, "layer/interposition", name, **others)

    def compile(self, compiler, source, *flags):
        output = self.scratch / "compiled"
        subprocess.run([compiler, *flags, "-o", output, source], check=True, timeout=120)
        return output

    def plain_source(self):
        (self.scratch / "plain.c").write_text(PLAIN_PROGRAM)
        return self.scratch / "plain.c"

    def test_every_way_to_make_a_communicator(self):
        self.check(4, "constructors")
        self.check(4, "constructors_with_threads", options=ours(shm=0))

    def test_wildcards_catch_nothing(self):
        self.check(3, "wildcards_catch_nothing")

    def test_error_handlers(self):
        self.check(2, "error_handlers")

    @unsanitized
    def test_it_takes_one_communicator(self):
        (stock, stock_index, no_plan), (counted, index, plan) = (
            re.search(r"(\d+) communicators up to (\d+), (.*)",
                      self.check(2, "count_communicators", component=on)).groups()
            for on in (False, True))
        self.assertEqual(no_plan, "no plan")
        self.assertIn("via=preload", plan)
        self.assertGreaterEqual(int(counted), int(stock) - 1)
        self.assertLessEqual(int(index), int(stock_index) + 1)

    @unsanitized
    @unittest.skipUnless(program("layer/bindings").exists(), "needs Fortran")
    def test_all_bindings_in_one_barrier(self):
        compiler = Path(MPICC).with_name(Path(MPICC).name.replace("mpicc", "mpicxx"))
        commands = {"bindings": f"{PROGRAM} bindings",
                    "C++": self.compile(compiler, SOURCE / "tests/mpi/layer/bindings.cpp", "-w"),
                    **{binding: f"{program('layer/bindings')} {binding}"
                       for binding in ("mpif.h", "mpi", "mpi_f08")}}
        if MPI4PY:
            (self.scratch / "steps.py").write_text(PYTHON_STEPS)
            commands["mpi4py"] = f"{MPI4PY} steps.py"
        cases = "".join(f"{rank}) exec {command};; " for rank, command in
                        enumerate(commands.values()))
        output = self.mpirun(len(commands), EXEC, "sh", "-c",
                             f"case ${{PMIX_RANK:-$PMI_RANK}} in {cases}esac")
        self.assertEqual(sorted(re.findall(r"passed (\S+?)(?=passed|\s)", output)),
                         sorted(commands))

    @unsanitized
    def test_another_tool_keeps_working(self):
        tool = program("layer/libcounting_tool.so")
        shim = BUILD / "lib/liblockstep_preload.so"
        for command in ([EXEC, program("layer/with_static_tool")],
                        [EXEC, program("layer/with_shared_tool")],
                        ["env", f"LD_PRELOAD={tool}", EXEC, PROGRAM],
                        ["env", f"LD_PRELOAD={shim}:{tool}", PROGRAM]):
            for via in ("preload", "auto"):
                route = "component" if via == "auto" and EXEC in command and (
                    BUILD / "lib/openmpi").exists() else "preload"
                with self.subTest(command=command, via=via):
                    output = self.mpirun(2, *command, "bindings",
                                         env={"LOCKSTEP_VIA": via, "LOCKSTEP_TEST_ROUTE": route})
                    self.assertIn("passed", output)
                    self.assertEqual(output.count("the tool counted 75 barriers"), 2)

    @unsanitized
    @unittest.skipUnless(shutil.which(f"mpicc.{OTHER_MPI}"), "needs a second MPI")
    def test_a_program_of_another_mpi_runs_on_stock(self):
        other = self.compile(f"mpicc.{OTHER_MPI}", self.plain_source())
        output = self.run_command(f"mpirun.{OTHER_MPI}", "-np", 2, EXEC, other,
                                  env={"LOCKSTEP_VIA": "auto", "OMPI_MCA_btl": "self,tcp"})
        self.assertEqual(output.count("passed on 2"), 2)
        self.assert_said_once("so the stock barrier runs", output)

    @unsanitized
    @unittest.skipIf(OPEN_MPI.startswith("6"), "Open MPI 6.0.0rc2 crashes under it, on stock too")
    def test_a_program_with_its_own_sanitizer(self):
        sanitized = self.compile(MPICC, self.plain_source(), "-fsanitize=address")
        # As in a script, env overwrites what lockstep-exec has put into ASAN_OPTIONS.
        output = self.mpirun(2, EXEC, "--verbose", 1, "env", "ASAN_OPTIONS=detect_leaks=0",
                             sanitized)
        self.assertRegex(output, "via=preload")
        self.assertEqual(output.count("passed on 2"), 2)

    def test_what_is_no_mpi_program_is_unharmed(self):
        self.assertEqual(self.check(2, "runs_a_shell").count("the shell ran"), 2)
        self.assertEqual(self.run_command(EXEC, program("layer/serial")),
                         "the stubs gave 1 and 42\n")

    def test_a_rank_without_the_layer_is_named(self):
        job = self.start([*self.launcher(3), "sh", "-c",
                          'if [ "${PMIX_RANK:-$PMI_RANK}" = 2 ]; then exec "$@"; fi; '
                          'exec "$0" "$@"',
                          EXEC, program("blocking"), "world", "ranks="])
        self.await_output(job, "rank 2 seems to run without the preloaded layer")

    @only_open_mpi
    def test_the_coll_list_turns_it_off(self):
        output = self.mpirun(2, EXEC, PROGRAM, "bindings", options=mca(coll="^barrier"),
                             succeeds=False)
        self.assertIn("no plan", output)

    def test_a_folder_with_a_space(self):
        prefix = self.scratch / "two words"
        lib = (BUILD / "lib").resolve().name
        for name in ("bin/lockstep-exec", f"{lib}/liblockstep_preload.so",
                     f"{lib}/lockstep/lockstep_layer.so"):
            (prefix / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(BUILD / name, prefix / name)
        self.assertIn("passed", self.mpirun(2, prefix / "bin/lockstep-exec", PROGRAM, "bindings",
                                            env={"LOCKSTEP_VIA": "auto"}))


if __name__ == "__main__":
    main()
