"""Configuring and starting with what sites have: few headers, an old Python, and no root."""

import os
import re
import shlex
import shutil
import sys
from pathlib import Path

from harness import BUILD, SOURCE, Case, main

MPICC = os.environ["LOCKSTEP_TEST_MPICC"]


def write_script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


class Configure(Case):
    def configure(self, *options):
        """Returns the summary's two halves."""
        output = self.run_command("cmake", "-S", SOURCE, "-B", "build", "-DBUILD_TESTING=OFF",
                                  "-DLOCKSTEP_WITH_FORTRAN=OFF", *options)
        return re.search(r"\n(  MPI: .*)  Left out:\n(.*?)\n\n", output, re.DOTALL).groups()

    def test_a_login_node(self):
        """Its Open MPI has no internal headers, and the system has none of hwloc's."""
        real = Path(self.run_command(MPICC, "--showme:incdirs").split()[0])
        mpi = self.scratch / "mpi"
        shutil.copytree(real, mpi / "include",
                        ignore=shutil.ignore_patterns("ompi", "opal", "orte", "hwloc*"))
        write_script(mpi / "bin/mpicc", f'{MPICC} "$@" | sed "s|{real}|{mpi}/include|g"')
        built, left_out = self.configure(f"-DMPI_C_COMPILER={mpi}/bin/mpicc",
                                         "-DCMAKE_IGNORE_PATH=/usr/include;/include")
        self.assertRegex(built, rf"(?s)Open MPI \d.*{mpi}/bin/mpicc.*lockstep-exec.*layer.*-bench")
        self.assertRegex(left_out, "the coll component\n +cause: .*internal headers.*\n"
                                   " +cure: .*--with-devel-headers")
        self.assertRegex(left_out, "topology tree.*\n +cause: hwloc was not.*\n +cure: .*hwloc-dev")
        targets = self.run_command("cmake", "--build", "build", "--target", "help")
        self.assertIn("lockstep-exec", targets)
        self.assertNotIn("mca_coll_barrier", targets)

        # The MPI now brings an hwloc in its own prefix, first one that is too old.
        (mpi / "lib").mkdir()
        (self.scratch / "hwloc.c").write_text("int hwloc_topology_set_components() { return 0; }")
        self.run_command("cc", "-shared", "-fPIC", "hwloc.c", "-o", mpi / "lib/libhwloc.so")
        for version, usable in (("0x00010b00", False), ("0x00020100", True)):
            (mpi / "include/hwloc.h").write_text(
                f"#define HWLOC_API_VERSION {version}\n"
                "int hwloc_topology_set_components(void *, unsigned long, const char *);\n")
            built, left_out = self.configure("-UHWLOC_LIBRARY")
            self.assertEqual("topology tree" in built, usable)
            self.assertEqual(f"{mpi}/include is older than 2.1" in left_out, not usable)
        self.assertIn(f"HWLOC_LIBRARY:FILEPATH={mpi}/lib/libhwloc.so",
                      (self.scratch / "build/CMakeCache.txt").read_text())

    def test_folders_outside_the_prefix(self):
        libraries = self.scratch / "elsewhere/lib/x86"
        _, left_out = self.configure(
            "-DLOCKSTEP_WITH_MPI=OFF", "-DCMAKE_BUILD_TYPE=None",
            f"-DCMAKE_INSTALL_PREFIX={self.scratch}/prefix", f"-DCMAKE_INSTALL_LIBDIR={libraries}")
        self.assertRegex(left_out, "lockstep-exec.*\n +cause: LOCKSTEP_WITH_MPI is off")
        self.run_command("cmake", "--build", "build", "--parallel", os.cpu_count())
        self.assertTrue((self.scratch / "build/lib/liblockstep_threads.so").exists())
        self.assertFalse(libraries.exists())
        self.run_command("cmake", "--install", "build")
        flags = self.run_command("pkg-config", "--cflags", "--libs", "lockstep_threads",
                                 env={"PKG_CONFIG_PATH": f"{libraries}/pkgconfig"})
        self.run_command("cc", "-fopenmp", SOURCE / "docs/examples/threads.c", *shlex.split(flags))
        self.assertEqual(self.run_command("./a.out"), "total 42\n")


class OldPython(Case):
    def test_a_newer_one_is_chosen_or_asked_for(self):
        # This python3 takes itself for 3.6, and can run nothing but a probe.
        write_script(self.scratch / "path/python3",
                     f'[ "$1" = -c ] && exec {sys.executable} -c '
                     '"import sys; sys.version_info = (3, 6, 8); exec(sys.argv[1])" "$2"')
        newer = self.scratch / "path/python3.9"
        for name in ("lockstep-sweep", "lockstep-report"):
            # The copy stands for the command on a host that lacks this one's Pythons.
            command = (BUILD / "bin" / name).resolve()
            text = re.sub(r'(?<=for python in )".*?" (python3) /usr/bin/python3', r"\1",
                          command.read_text())
            run = ["/bin/sh", "-c", text, command, "--version"]
            path = {"PATH": str(newer.parent)}
            self.assertRegex(self.run_command(*run, env=path, succeeds=False),
                             rf"\A{name}: needs Python 3.8 or newer.*\n\Z")
            newer.symlink_to(sys.executable)
            self.assertRegex(self.run_command(*run, env=path), rf"\A{name} \d")
            newer.unlink()


class RunWithoutRoot(Case):
    def bench(self, broken):
        """Runs a copy of ./run whose tools only say that they were called."""
        tools = self.scratch / "tools"
        for name in ("sudo", "apt-get", "cmake", "mpirun"):
            write_script(tools / name, f'echo "called {name} $*"')
        write_script(tools / "id", "echo 1000")
        write_script(tools / broken, "exit 1")
        (self.scratch / "build").mkdir()
        (self.scratch / "build/CMakeCache.txt").write_text("LOCKSTEP_MPIRUN:FILEPATH=mpirun\n")
        return self.run_command(shutil.copy(SOURCE / "run", self.scratch), "bench",
                                env={"PATH": f"{tools}:{os.environ['PATH']}"})

    def test_an_optional_package_is_done_without(self):
        output = self.bench("pkg-config")
        self.assertRegex(output, "(?s)without .* pkg-config.*called mpirun -np 2 .*lockstep-bench")
        self.assertNotRegex(output, "sudo|apt-get")

    def test_a_required_package_is_installed_with_sudo(self):
        self.assertRegex(self.bench("make"), "sudo: build-essential.*\ncalled sudo apt-get")


if __name__ == "__main__":
    main()
