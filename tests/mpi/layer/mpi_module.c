/* A module for opener.c that is linked to the MPI. */
#include <mpi.h>

#include <dlfcn.h>
#include <stdio.h>

int start(void), start_by_dlsym(void), meet(void), finish(void);

int start(void)
{
    return MPI_Init(NULL, NULL) != MPI_SUCCESS;
}

int start_by_dlsym(void)
{
    int (*init)(int *, char ***) = (int (*)(int *, char ***))dlsym(RTLD_DEFAULT, "MPI_Init");
    return !init || init(NULL, NULL) != MPI_SUCCESS;
}

/* Odd ranks find MPI_Barrier by dlsym, so this hangs if only one of the two ways is served. */
int meet(void)
{
    int rank, length;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    int (*barrier)(MPI_Comm) =
        rank % 2 ? (int (*)(MPI_Comm))dlsym(RTLD_DEFAULT, "MPI_Barrier") : MPI_Barrier;
    for (int i = 0; i < 20; i++)
        if (!barrier || barrier(MPI_COMM_WORLD) != MPI_SUCCESS)
            return 1;
    MPI_Info info;
    MPI_Comm_get_info(MPI_COMM_WORLD, &info);
    int served = 0;
#if MPI_VERSION >= 4
    length = 0;
    MPI_Info_get_string(info, "coll_barrier_plan", &length, (char[1]){0}, &served);
#else
    MPI_Info_get_valuelen(info, "coll_barrier_plan", &length, &served);
#endif
    MPI_Info_free(&info);
    if (rank == 0)
        puts(served ? "met by Lockstep" : "met by stock");
    return 0;
}

int finish(void)
{
    return MPI_Finalize();
}
