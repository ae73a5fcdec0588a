"""find_package(Lockstep) in projects that bring an MPI of their own. test_package.py runs these."""

import os
import shutil

from harness import OPEN_MPI

FIND_US = "find_package(Lockstep 1.0 REQUIRED)\n"
FIND_MPI = "find_package(MPI REQUIRED)\n"
OURS = f"Open MPI {OPEN_MPI}" if OPEN_MPI else "MPICH"
OTHER, SUFFIX = ("MPICH", "mpich") if OPEN_MPI else ("Open MPI", "openmpi")
OTHER_MPICC = shutil.which(f"mpicc.{SUFFIX}")
OUR_MPICC = os.environ["LOCKSTEP_TEST_MPICC"]


def target(name, links, kind="executable"):
    return f"add_{kind}({name} ../main.c)\ntarget_link_libraries({name} PRIVATE {links})\n"


BOTH = target("app", "Lockstep::lockstep MPI::MPI_C")
ONLY_US = target("app", "Lockstep::lockstep")


class MpiChoice:
    def configure(self, text, *options, succeeds=True):
        """The project's work is in a subfolder, whose imported targets the top cannot see."""
        if not OTHER_MPICC:
            self.skipTest(f"needs mpicc.{SUFFIX}")
        (self.scratch / "inner").mkdir(exist_ok=True)
        (self.scratch / "inner/CMakeLists.txt").write_text(text)
        (self.scratch / "main.c").write_text("int main(void) { return 0; }\n")
        (self.scratch / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.10)\nproject(Consumer C)\nadd_subdirectory(inner)\n")
        return self.run_command("cmake", "-B", "build", self.find_us, *options, succeeds=succeeds)

    def accepted(self, text, *options):
        self.assertIn("Generating done", self.configure(text, *options))

    def refused(self, text, *options):
        output = self.configure(text, *options, succeeds=False)
        self.assertIn("The target app links Lockstep", output)
        self.assertRegex(output, rf"Lockstep: +{OURS}.*\(/.*\n +this project: {OTHER} \d")

    def test_another_mpi_is_refused_however_it_is_linked(self):
        self.refused(FIND_US + FIND_MPI + BOTH, f"-DMPI_C_COMPILER={OTHER_MPICC}")
        found = FIND_MPI + FIND_US
        self.refused(found + BOTH)
        self.refused(found + ONLY_US)
        self.refused(found + target("app", "Lockstep::lockstep ${MPI_C_LIBRARIES}"))
        self.refused(found + target("solver", "$<BUILD_INTERFACE:Lockstep::lockstep>", "library") +
                     target("app", "solver MPI::MPI_C"))

    def test_another_mpi_may_serve_other_targets(self):
        found = FIND_MPI + FIND_US
        self.accepted(found + target("app", "Lockstep::lockstep_threads MPI::MPI_C"),
                      f"-DMPI_C_COMPILER={OTHER_MPICC}")
        self.accepted(found + ONLY_US + target("tool", "MPI::MPI_C"))
        self.accepted(found + BOTH, "-DLOCKSTEP_CHECK_MPI=OFF")

    def test_another_mpis_wrapper_as_the_compiler(self):
        self.refused(FIND_US + ONLY_US, f"-DCMAKE_C_COMPILER={OTHER_MPICC}")
        self.accepted(FIND_US + target("app", "Lockstep::lockstep_threads"))

    def test_our_mpi_is_accepted_when_found(self):
        self.accepted(FIND_US + FIND_MPI + FIND_US + BOTH, f"-DMPI_C_COMPILER={OUR_MPICC}")

    def test_our_mpi_is_accepted_as_the_compiler(self):
        self.accepted(FIND_MPI + FIND_US + BOTH, f"-DCMAKE_C_COMPILER={OUR_MPICC}")
