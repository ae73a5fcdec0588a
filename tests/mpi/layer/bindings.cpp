// The steps of bindings.f90 in C++, through the old class bindings where the MPI still has them.
#include <mpi.h>

#include <cstdio>

int main(int argc, char **argv)
{
#if defined(OMPI_BUILD_CXX_BINDINGS) && OMPI_BUILD_CXX_BINDINGS || defined(MPICH)
    MPI::Init(argc, argv);
    MPI::Intracomm comm = MPI::COMM_WORLD.Split(0, 0);
    for (int i = 0; i < 50; i++) {
        MPI::COMM_WORLD.Barrier();
        comm.Barrier();
    }
    comm.Free();
    MPI::Finalize();
#else
    MPI_Comm comm;
    MPI_Init(&argc, &argv);
    MPI_Comm_split(MPI_COMM_WORLD, 0, 0, &comm);
    for (int i = 0; i < 50; i++) {
        MPI_Barrier(MPI_COMM_WORLD);
        MPI_Barrier(comm);
    }
    MPI_Comm_free(&comm);
    MPI_Finalize();
#endif
    std::puts("passed C++");
    return 0;
}
