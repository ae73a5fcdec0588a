/* Plants absent and slow ranks. The driver checks what the component says about them. */
#include "tests/mpi/support.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool listed(const char *ranks)
{
    for (char *rest; *ranks; ranks = rest + (*rest == ','))
        if (strtol(ranks, &rest, 10) == world_rank)
            return true;
    return false;
}

/* Stays outside MPI until the log, where the driver collects the job's output, has one more report.
 */
static void await_report(const char *log, int reports)
{
    for (int tries = 0, seen = 0; seen < reports; tries++) {
        REQUIRE(tries < 2000);
        usleep(10000);
        FILE *file = fopen(log, "r");
        seen = 0;
        for (char line[1024]; fgets(line, sizeof line, file);)
            seen += strstr(line, "missing:") != NULL;
        fclose(file);
    }
}

/* The arguments are the log, then triples of keys, barriers to run first, and absent ranks. All
 * communicators get the same context id, so each meets the last one's leftover questions. */
static void absent(void)
{
    int reports = 0;
    for (char **plant = arguments + 1; *plant; plant += 3) {
        MPI_Comm comm = dup_with(MPI_COMM_WORLD, plant[0]);
        MPI_Comm_set_name(comm, "halo %s");
        for (long i = strtol(plant[1], NULL, 10); i > 0; i--)
            MPI_Barrier(comm);
        reports++;
        if (listed(plant[2]))
            await_report(arguments[0], reports);
        MPI_Barrier(comm);
        REQUIRE(count_early_releases(comm, MPI_Barrier) == 0);
        require_plan(comm, "ranks=");
        MPI_Comm_free(&comm);
    }
}

/* Rank 1 is held in one barrier by rank 2, so it is missing from the other. */
static void absent_in_another_barrier(void)
{
    MPI_Comm pair;
    MPI_Comm_split(MPI_COMM_WORLD, world_rank == 1 || world_rank == 2, -world_rank, &pair);
    MPI_Comm_set_name(pair, "pair");
    if (world_rank == 2)
        await_report(arguments[0], 2);
    MPI_Barrier(pair);
    MPI_Barrier(MPI_COMM_WORLD);
    require_plan(MPI_COMM_WORLD, "ranks=");
    MPI_Comm_free(&pair);
}

static void never_comes(void)
{
    MPI_Info info = info_with(arguments[0]);
    MPI_Comm_set_info(MPI_COMM_WORLD, info);
    MPI_Info_free(&info);
    if (world_rank == 1)
        pause();
    MPI_Barrier(MPI_COMM_WORLD);
}

/* The arguments are the slow ranks, the episodes, and the delay in microseconds. */
static void straggler(void)
{
    MPI_Comm solver = dup_with(MPI_COMM_WORLD, "");
    MPI_Comm_set_name(solver, "=solver, \"A\"");
    for (long i = strtol(arguments[1], NULL, 10); i > 0; i--) {
        if (listed(arguments[0]) ||
            (strcmp(arguments[0], "-1") == 0 && i % world_size == world_rank))
            usleep((useconds_t)strtol(arguments[2], NULL, 10));
        MPI_Barrier(solver);
    }
    require_plan(solver, "ranks=");
    MPI_Comm_free(&solver);
    for (int i = 0; i < 300; i++) {
        MPI_Comm brief = dup_with(MPI_COMM_WORLD, "");
        MPI_Barrier(brief);
        MPI_Comm_free(&brief);
    }
    MPI_Barrier(MPI_COMM_WORLD);
}

static void performance_variables(void)
{
    unsigned long long before = episodes_served();
    int index, count;
    MPI_T_pvar_session session;
    MPI_T_pvar_handle handle;
    REQUIRE(MPI_T_pvar_get_index("coll_barrier_wait_time", MPI_T_PVAR_CLASS_TIMER, &index) ==
            MPI_SUCCESS);
    MPI_T_pvar_session_create(&session);
    MPI_T_pvar_handle_alloc(session, index, NULL, &handle, &count);
    atomic_int *entering = share(MPI_COMM_WORLD, sizeof *entering);
    double start = MPI_Wtime(), waited;
    ++*entering;
    if (world_rank == 0 && await_value(entering, world_size))
        usleep(400000);
    MPI_Barrier(MPI_COMM_WORLD);
    double elapsed = MPI_Wtime() - start;
    MPI_T_pvar_read(session, handle, &waited);
    REQUIRE(episodes_served() == before + 1);
    REQUIRE(world_rank == 0 ? waited < elapsed - 0.39 : waited > 0.2 && waited < elapsed + 0.01);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {
        {"absent", absent, 0},
        {"absent_in_another_barrier", absent_in_another_barrier, 0},
        {"never_comes", never_comes, 0},
        {"straggler", straggler, 0},
        {"performance_variables", performance_variables, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
