from __future__ import annotations

from spack.package import CMakePackage, depends_on, variant, version


class Lockstep(CMakePackage):
    """Fast barriers for Open MPI programs, threads and neighbors.

    Build it from a checkout: spack dev-build lockstep@1.0.0"""

    version("1.0.0")

    variant("component", default=True, description="Build the Open MPI component and the sweep")

    depends_on("c", type="build")
    depends_on("cmake@3.18:", type="build")
    depends_on("pkgconfig", type="build")
    depends_on("hwloc@2:")
    depends_on("mpi")
    # It must also have been configured with --with-devel-headers.
    depends_on("openmpi@4.1:5.0", when="+component")
    depends_on("py-matplotlib", when="+component", type="run")

    def cmake_args(self) -> list[str]:
        return [self.define("MPI_C_COMPILER", self.spec["mpi"].mpicc),
                self.define("BUILD_TESTING", False)]
