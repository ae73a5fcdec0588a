"""The installed tree and the packages, used outside the checkout.

The tree comes from a clone that is then deleted. It uses lib64, and is moved after the install.
The packages come from the build under test."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from harness import BUILD, OPEN_MPI, SOURCE, Case, main
from mpi_choice import OTHER, SUFFIX, MpiChoice

CONSUMER = SOURCE / "tests/package/consumer"
FORTRAN_CONSUMER = SOURCE / "tests/package/fortran_consumer"
MPICC = os.environ["LOCKSTEP_TEST_MPICC"]
NAMED_MPI = f"-DMPI_C_COMPILER={MPICC}"
UNOPTIMIZED = "-DCMAKE_BUILD_TYPE=None"  # which builds in half the time
HAS_READER = (BUILD / "libexec/lockstep/lockstep-stacks").exists()
JOBS = ["--parallel", os.cpu_count()]


def call(*command, cwd=None):
    done = subprocess.run([str(word) for word in command], cwd=cwd, text=True, timeout=300,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout
    return done.stdout


class Packages(MpiChoice, Case):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory(prefix="lockstep-")
        cls.addClassCleanup(folder.cleanup)
        cls.home = home = Path(folder.name)
        origin = shutil.copytree(SOURCE, home / "origin",
                                 ignore=shutil.ignore_patterns(".*", "build*", "results"))
        call("git", "init", "--initial-branch=main", cwd=origin)
        call("git", "add", ".", cwd=origin)
        call("git", "-c", "user.name=test", "-c", "user.email=test@localhost", "commit",
             "--message=all", cwd=origin)
        call("git", "clone", origin.as_uri(), home / "clone")
        build = home / "clone/build"
        call("cmake", "-S", home / "clone", "-B", build, NAMED_MPI, "-DBUILD_TESTING=OFF",
             UNOPTIMIZED, f"-DCMAKE_INSTALL_PREFIX={home}/first place",
             "-DCMAKE_INSTALL_LIBDIR=lib64",
             f"-DCMAKE_INSTALL_LIBEXECDIR={home}/first place/lib64/helpers")
        call("cmake", "--build", build, *JOBS)
        call("cmake", "--install", build)
        call("cpack", "-B", home / "packages", cwd=BUILD)
        shutil.rmtree(home / "clone")
        cls.prefix = (home / "first place").rename(home / "moved")
        cls.lib = cls.prefix / "lib64"
        # CMake on Debian does not search a prefix's lib64.
        cls.find_us = f"-DCMAKE_PREFIX_PATH={cls.lib}/cmake"

    def check_main_job(self, prefix):
        tools = prefix / "bin"
        for route in ("component", "preload"):
            self.assertRegex(self.mpirun(2, tools / "lockstep-exec", "--via", route, "--check"),
                             f"(?s)is ON.*via={route}")
        self.assertIn("shm/butterfly", self.mpirun(2, tools / "lockstep-exec",
                                                   tools / "lockstep-bench", "--seconds", 0.1))
        self.assertIn(str(tools), self.run_command(tools / "lockstep-sweep", "--quick", "--dry-run",
                                                   "--oversubscribe"))
        self.assertIn("lockstep-report", self.run_command(tools / "lockstep-report", "--version"))
        for command in tools.iterdir():
            self.assertTrue((prefix / f"share/man/man1/{command.name}.1").exists(), command)

    def check_diagnosis(self, prefix, route="component"):
        """Both a timeout and lockstep-where must find the installed reader to name the line."""
        if not HAS_READER:
            return
        job = self.start([*self.launcher(2), prefix / "bin/lockstep-exec", "--via", route,
                          "--timeout", "200ms", BUILD / "tests/package/absent_rank"])
        self.await_output(job, "main (absent_rank.c:12)")
        self.assertRegex(call(prefix / "bin/lockstep-where", "--job", job.pid),
                         r"rank 1 .*main \(absent_rank.c:12\)")
        self.stop(job)

    def check_package(self, prefix):
        self.check_main_job(prefix)
        self.check_diagnosis(prefix)
        self.assertEqual([path for path in prefix.rglob("*")
                          if path.is_file() and bytes(BUILD) + b"/" in path.read_bytes()], [])

    def check_consumer(self, *options):
        call("cmake", "-S", CONSUMER, "-B", self.scratch / "build", *options)
        call("cmake", "--build", self.scratch / "build", *JOBS)
        self.assertIn("consumer: success", self.mpirun(2, self.scratch / "build/consumer"))

    def flags(self, package):
        return shlex.split(call("env", f"PKG_CONFIG_PATH={self.lib}/pkgconfig", "pkg-config",
                                "--cflags", "--libs", package))

    def test_moved_prefix(self):
        self.assertEqual({path.name for path in self.prefix.iterdir()},
                         {"bin", "include", "lib64", "share"})
        self.check_main_job(self.prefix)
        for route in ("component", "preload"):
            self.check_diagnosis(self.prefix, route)

    def test_tarball(self):
        call("tar", "--extract", "--file", next(self.home.glob("packages/*.tar.gz")),
             cwd=self.scratch)
        self.check_package(next(self.scratch.glob("lockstep-*")))

    def test_deb(self):
        if not shutil.which("dpkg-shlibdeps"):
            self.skipTest("needs dpkg-dev")
        package = next(self.home.glob("packages/*.deb"))
        self.assertEqual("libdw" in call("dpkg-deb", "--field", package, "Depends"), HAS_READER)
        call("dpkg", "--extract", package, self.scratch)
        self.check_package(self.scratch / "usr")

    def test_rpm(self):
        if not shutil.which("rpmbuild"):
            self.skipTest("needs rpm")
        package = next(self.home.glob("packages/*.rpm"))
        rpm = ["rpm", "--dbpath", self.scratch / "database"]
        needs = call(*rpm, "--query", "--requires", "--package", package).splitlines()
        self.assertIn("openmpi" if OPEN_MPI else "mpich", needs)
        self.assertEqual(any("libdw.so" in need for need in needs), HAS_READER)
        self.assertNotIn("/usr/share/man", call(*rpm, "--query", "--list", "--package",
                                                package).splitlines())
        call(*rpm, "--install", "--nodeps", "--prefix", self.scratch / "opt", package)
        self.check_package(self.scratch / "opt")

    def test_links_in_the_installed_docs_lead_somewhere(self):
        manual = self.prefix / "share/doc/lockstep"
        links = [(page.parent / link).resolve() for page in manual.rglob("*.md")
                 for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())]
        self.assertGreater(len(links), 30)
        self.assertEqual([link for link in links
                          if not link.exists() or manual.resolve() not in link.parents], [])

    def need_fortran(self):
        if not (BUILD / "lib/liblockstep_fortran.so").exists():
            self.skipTest("needs a Fortran compiler")

    def test_fortran_with_find_package(self):
        self.need_fortran()
        call("cmake", "-S", FORTRAN_CONSUMER, "-B", self.scratch, self.find_us)
        call("cmake", "--build", self.scratch)
        self.assertIn("consumer: success on 2", self.mpirun(2, self.scratch / "consumer"))

    def test_fortran_with_another_mpis_wrapper(self):
        self.need_fortran()
        if not shutil.which(f"mpif90.{SUFFIX}"):
            self.skipTest(f"needs mpif90.{SUFFIX}")
        self.assertIn(f"this project: {OTHER}", self.run_command(
            "cmake", "-S", FORTRAN_CONSUMER, "-B", ".", self.find_us,
            f"-DCMAKE_Fortran_COMPILER=mpif90.{SUFFIX}", succeeds=False))

    def test_fortran_with_pkg_config(self):
        self.need_fortran()
        call("gfortran", FORTRAN_CONSUMER / "consumer.f90", *self.flags("lockstep_fortran"),
             cwd=self.scratch)
        self.assertIn("consumer: success on 2", self.mpirun(2, self.scratch / "a.out"))
        call("gfortran", "-fopenmp", SOURCE / "tests/fortran/checks.f90",
             SOURCE / "tests/fortran/threads.f90", *self.flags("lockstep_threads_fortran"),
             cwd=self.scratch)
        self.assertIn("passed threads", self.run_command("./a.out"))
        self.assertNotRegex(call("ldd", self.scratch / "a.out"), "libmpi|libhwloc")

    def test_fortran_from_the_installed_source(self):
        self.need_fortran()
        source = self.prefix / "share/lockstep/fortran"
        call(MPICC, f"-I{self.prefix}/include", "-c", source / "lockstep_handles.c",
             cwd=self.scratch)
        parts = [source / f"lockstep{part}.f90"
                 for part in ("_calls", "_options", "_threads", "_ranks", "")]
        call(MPICC.replace("mpicc", "mpif90"), *parts, FORTRAN_CONSUMER / "consumer.f90",
             "lockstep_handles.o", f"-L{self.lib}", f"-Wl,-rpath,{self.lib}",
             "-llockstep", cwd=self.scratch)
        self.assertIn("consumer: success on 2", self.mpirun(2, self.scratch / "a.out"))

    def test_find_package(self):
        self.check_consumer(self.find_us)

    def test_pkg_config(self):
        call("c++", CONSUMER / "consumer.cpp", *self.flags("lockstep"), cwd=self.scratch)
        self.assertIn("consumer: success", self.mpirun(2, self.scratch / "a.out"))

    def test_threads_need_no_mpi(self):
        call("cc", "-fopenmp", SOURCE / "docs/examples/threads.c", *self.flags("lockstep_threads"),
             cwd=self.scratch)
        self.assertEqual(self.run_command("./a.out"), "total 42\n")
        self.assertNotRegex(call("ldd", self.scratch / "a.out"), "libmpi|libhwloc")

    def test_only_public_names_are_exported(self):
        declared = set(re.findall(r"\b(lockstep_\w+)\(", "".join(
            re.sub("typedef.*", "", path.read_text()) for path in self.prefix.glob("include/*.h"))))
        of_component = {"mca_coll_barrier_component", "lockstep_component_fits"}
        for library, names in (("liblockstep.so", declared),
                               ("openmpi/mca_coll_barrier.so", of_component)):
            symbols = call("nm", "--dynamic", "--defined-only", self.lib / library)
            self.assertEqual({line.split()[-1] for line in symbols.splitlines()}, names)

    def test_on_the_users_own_component_path(self):
        if OPEN_MPI.startswith("5"):
            self.skipTest("Debian 13's mpirun hides that path from the ranks")
        link = self.scratch / ".openmpi/components/mca_coll_barrier.so"
        link.parent.mkdir(parents=True)
        link.symlink_to(self.lib / "openmpi" / link.name)
        checker, home = self.lib / "helpers/lockstep/lockstep-check", {"HOME": str(self.scratch)}
        self.assertIn("is ON", self.mpirun(2, checker, env=home))
        link.unlink()
        self.assertIn("is OFF", self.mpirun(2, checker, env=home, succeeds=False))

    def test_module_file(self):
        setup = Path("/usr/share/modules/init/bash")
        if not setup.exists():
            self.skipTest("needs environment-modules")
        output = call("bash", "-ec", f". {setup}; module use {self.prefix}/share/modulefiles; "
                      "module load lockstep; command -v lockstep-exec; pkg-config --libs lockstep; "
                      f"cmake -S {CONSUMER} -B .; grep Lockstep_DIR CMakeCache.txt",
                      cwd=self.scratch)
        self.assertRegex(output, f"(?s){self.prefix}/bin/lockstep-exec.*-L{self.lib}.*"
                                 f"Lockstep_DIR:PATH={self.lib}/cmake/Lockstep")


if __name__ == "__main__":
    main()
