/* A profiling tool that links no MPI, and finds the functions below it with RTLD_NEXT. */
#include <dlfcn.h>
#include <stdio.h>

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided);
int MPI_Init(int *argc, char ***argv);

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
    puts("the tool saw the start");
    return ((int (*)(int *, char ***, int, int *))dlsym(RTLD_NEXT, "MPI_Init_thread"))(
        argc, argv, required, provided);
}

int MPI_Init(int *argc, char ***argv)
{
    puts("the tool saw the start");
    return ((int (*)(int *, char ***))dlsym(RTLD_NEXT, "PMPI_Init"))(argc, argv);
}
