/* What serial builds of parallel libraries link instead of an MPI. */
int MPI_Init(const int *argc, char ***argv);
int MPI_Barrier(int comm);

int MPI_Init(const int *argc, char ***argv)
{
    return *argc + !argv;
}

int MPI_Barrier(int comm)
{
    return comm + 1;
}
