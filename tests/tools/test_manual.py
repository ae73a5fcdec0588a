"""The library's manual and its C++ header, on a build that is installed into a private prefix."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest

from harness import BUILD, ROUTE, SOURCE, Case, main

STRICT = "-Wall -Wextra -Wpedantic -Wshadow -Werror"
needs_cxx = unittest.skipUnless(shutil.which("c++"), "needs a C++ compiler")


def blocks(page, language):
    text = (SOURCE / "docs" / page).read_text(encoding="utf-8")
    return re.findall(f"```{language}\n(.*?)```", text, re.DOTALL)


class Manual(Case):
    @classmethod
    def setUpClass(cls):
        cls.prefix = tempfile.mkdtemp(prefix="lockstep-")
        subprocess.run(["cmake", "--install", str(BUILD), "--prefix", cls.prefix], check=True,
                       stdout=subprocess.DEVNULL)

    @classmethod
    def tearDownClass(cls):
        shutil.rmtree(cls.prefix)

    def setUp(self):
        """The scratch folder is the user's home, and the build's MPI is first on the path."""
        super().setUp()
        (self.scratch / ".local").symlink_to(self.prefix)
        mpicc = shutil.which(os.environ["LOCKSTEP_TEST_MPICC"])
        folder, name = os.path.split(mpicc)
        launcher = self.launcher(1)[:-2]
        (self.scratch / "bin").mkdir()
        for tool, words in (("mpicc", [mpicc]), ("mpirun", launcher), ("mpiexec", launcher),
                            ("mpif90", [os.path.join(folder, name.replace("mpicc", "mpif90"))])):
            script = self.scratch / "bin" / tool
            command = " ".join(shlex.quote(shutil.which(word) or word) for word in words)
            script.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
            script.chmod(0o755)

    def shell(self, script):
        return self.run_command("sh", "-ec", script, env={
            "HOME": str(self.scratch), "PKG_CONFIG_PATH": "",
            "PATH": f"{self.scratch}/bin:{os.environ['PATH']}",
            "CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count())})

    def write(self, name, page, language):
        (self.scratch / name).write_text(blocks(page, language)[0])

    def with_pkg_config(self, script):
        return self.shell(blocks("library.md", "sh")[0].splitlines()[0] + "\n" + script)

    def test_pkg_config(self):
        self.write("app.c", "library.md", "c")
        self.assertEqual(self.shell(blocks("library.md", "sh")[0]).count("everyone is here"), 4)

    @unittest.skipUnless(shutil.which("git"), "needs git")
    @unittest.skipUnless(ROUTE == "component", "it builds the library, so one MPI is enough")
    def test_fetch_content(self):
        (self.scratch / ".local").unlink()
        shutil.copytree(SOURCE, self.scratch / "lockstep",
                        ignore=shutil.ignore_patterns(".*", "build*", "results"))
        self.shell("cd lockstep; git init -q; git checkout -qb main; git add .; "
                   "git -c user.name=test -c user.email=test@localhost commit -qm all")
        self.write("app.c", "library.md", "c")
        self.write("CMakeLists.txt", "library.md", "cmake")
        self.assertEqual(self.shell(blocks("library.md", "sh")[1]).count("everyone is here"), 4)

    def test_fortran(self):
        if not list((self.scratch / ".local").glob("**/lockstep_fortran.pc")):
            self.skipTest("needs an MPI with mpi_f08")
        self.write("app.f90", "fortran.md", "fortran")
        self.assertEqual(self.shell(blocks("fortran.md", "sh")[0]).count("ranks here: 4"), 4)

    @needs_cxx
    def test_cxx_example(self):
        shutil.copy(SOURCE / "docs/examples/time_step.cpp", self.scratch)
        self.assertEqual(self.with_pkg_config(blocks("library.md", "sh")[2]), "8 steps\n")

    @needs_cxx
    def test_cxx_header(self):
        source = shlex.quote(str(SOURCE / "tests/tools/cxx_header.cpp"))
        build = f"c++ {STRICT} -pthread {source} -o program"
        self.assertEqual(self.with_pkg_config(
            f"{build} -std=c++11 $(pkg-config --cflags --libs lockstep_threads); ./program"),
            "passed threads\n")
        self.assertIn("passed ranks", self.with_pkg_config(
            f"{build} -std=c++17 $(pkg-config --cflags --libs lockstep); mpirun -np 2 ./program"))


if __name__ == "__main__":
    main()
