"""The Fortran modules."""

import re

from harness import BUILD, SOURCE, Case, main

PROGRAMS = BUILD / "tests/fortran"


def text_of(folder, pattern):
    return "".join(path.read_text() for path in (SOURCE / folder).glob(pattern))


class Module(Case):
    def test_threads(self):
        self.assertIn("passed threads", self.run_command(PROGRAMS / "fortran_threads"))

    def test_ranks(self):
        if not (PROGRAMS / "fortran_ranks").exists():
            self.skipTest("needs an MPI with mpi_f08")
        self.assertEqual(self.mpirun(3, PROGRAMS / "fortran_ranks").count("passed ranks"), 3)

    def test_every_function_and_constant_of_c_is_there(self):
        headers = text_of("hybrid/include", "*.h")
        modules = text_of("hybrid/library/fortran", "*.f90")
        public = re.findall(r"\w+", " ".join(re.findall("public :: (.*)", modules)))
        functions = set(re.findall(r"\b(lockstep_\w+)\(", headers))
        self.assertGreater(len(functions), 15)
        self.assertEqual(functions - set(public), set())
        constant = r"(LOCKSTEP_\w+) = (-?\d+)"
        self.assertEqual(dict(re.findall(constant, modules)), dict(re.findall(constant, headers)))


if __name__ == "__main__":
    main()
