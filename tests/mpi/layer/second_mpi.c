/* With this, serial_stubs.c looks like a whole MPI. */
int PMPI_Get_version(int *version, int *subversion);

int PMPI_Get_version(int *version, int *subversion)
{
    *version = 3;
    *subversion = 1;
    return 0;
}
