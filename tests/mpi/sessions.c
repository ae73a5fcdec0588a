/* MPI Sessions: no MPI_Init, and no MPI_COMM_WORLD. The argument is the log. */
#include "tests/mpi/support.h"

#include <stdio.h>

int main(int argc, char **argv)
{
    const char *log = argv[argc - 1];
    REQUIRE(argc == 2 && log);
#if HAS_SESSIONS
    MPI_Session session;
    MPI_Group group;
    MPI_Comm comm;
    MPI_Session_init(MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &session);
    MPI_Group_from_session_pset(session, "mpi://WORLD", &group);
    MPI_Comm_create_from_group(group, "test", MPI_INFO_NULL, MPI_ERRORS_ARE_FATAL, &comm);
    world_rank = rank_in(comm);
    REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
    require_plan(comm, "shm=tree");
    MPI_Comm watched = dup_with(comm, "timeout=0.2");
    if (world_rank == 1)
        await_report(log, 1);
    MPI_Barrier(watched);
    MPI_Comm_free(&watched);
    MPI_Comm_free(&comm);
    MPI_Group_free(&group);
    MPI_Session_finalize(&session);
    if (world_rank == 0)
        puts("passed sessions");
#endif
    return 0;
}
