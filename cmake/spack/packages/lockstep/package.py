# Spack puts a line of its own before this file, so it cannot import from __future__.
from typing import List

from spack import spack_version_info
from spack.package import depends_on, variant, version

try:
    from spack_repo.builtin.build_systems.cmake import CMakePackage  # type: ignore
except ImportError:  # before Spack 1.0
    from spack.build_systems.cmake import CMakePackage


class Lockstep(CMakePackage):
    """Fast barriers for MPI programs, threads and neighbors.

    Build it from a checkout: spack dev-build lockstep@1.2.0"""

    version("1.2.0")

    variant("fortran", default=True, description="Build the Fortran modules")
    variant("plots", default=False, description="Let lockstep-sweep draw plots")

    if spack_version_info >= (0, 23):
        depends_on("c", type="build")
        depends_on("fortran", when="+fortran", type="build")
    depends_on("cmake@3.18:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("hwloc@2.1:")
    depends_on("elfutils")
    # Any will do. The build adds the component if it finds Open MPI's internal headers.
    depends_on("mpi")
    depends_on("python@3.8:", type=("build", "run"))
    depends_on("py-matplotlib", when="+plots", type="run")

    def cmake_args(self) -> List[str]:
        mpi = self.spec["mpi"]
        arguments = [self.define("MPI_C_COMPILER", mpi.mpicc),
                     self.define("BUILD_TESTING", False),
                     self.define_from_variant("LOCKSTEP_WITH_FORTRAN", "fortran")]
        if self.spec.satisfies("+fortran"):
            arguments.append(self.define("MPI_Fortran_COMPILER", mpi.mpifc))
        return arguments
