/* Turns Fortran's communicators into C's. Only C can, since MPI_Comm_f2c may be a macro. */
#include <lockstep.h>

/* MPI would end the program over a handle that it cannot look up. With MPI_COMM_NULL, the create
 * functions return the cause instead. */
static MPI_Comm comm_of(int handle)
{
    int initialized = 0, finalized = 0;
    MPI_Initialized(&initialized);
    MPI_Finalized(&finalized);
    if (!initialized || finalized)
        return MPI_COMM_NULL;
    MPI_Comm comm = MPI_Comm_f2c((MPI_Fint)handle);
    return comm ? comm : MPI_COMM_NULL;
}

int ls_fortran_hybrid_create(int comm, int threads, const lockstep_options *options,
                             lockstep_barrier **barrier)
{
    return lockstep_hybrid_create(comm_of(comm), threads, options, barrier);
}

int ls_fortran_neighbor_create(int topology, int threads, const lockstep_options *options,
                               lockstep_barrier **barrier)
{
    return lockstep_neighbor_create(comm_of(topology), threads, options, barrier);
}
