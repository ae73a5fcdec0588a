/* A module for opener.c that is linked to serial_stubs.c, as a serial build of MUMPS is. */
#include <stdio.h>

int MPI_Init(const int *argc, char ***argv);
int MPI_Barrier(int comm);
int use_stubs(void);

int use_stubs(void)
{
    int started = MPI_Init(&(int){6}, NULL);
    return printf("the stubs gave %d and %d\n", started, MPI_Barrier(41)) < 0;
}
