/* A profiling tool like any other. */
#include <mpi.h>

#include <stdio.h>

static int barriers;

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
    return PMPI_Init_thread(argc, argv, required, provided);
}

int MPI_Barrier(MPI_Comm comm)
{
    barriers++;
    return PMPI_Barrier(comm);
}

int MPI_Finalize(void)
{
    printf("the tool counted %d barriers\n", barriers);
    return PMPI_Finalize();
}
