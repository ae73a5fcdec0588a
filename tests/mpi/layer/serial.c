#include <stdio.h>

int MPI_Init(const int *argc, char ***argv);
int MPI_Barrier(int comm);

int main(int argc, char **argv)
{
    int started = MPI_Init(&argc, &argv);
    printf("the stubs gave %d and %d\n", started, MPI_Barrier(41));
    return 0;
}
