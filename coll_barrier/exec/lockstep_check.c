/* The MPI program behind `lockstep-exec --check`. It sees what any program would. */
#include "coll_barrier/component/fit.h"

#include <mpi.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    char host[MPI_MAX_PROCESSOR_NAME];
    int served;
} finding;

/* Reads a parameter as text. False if no loaded component has registered it. */
static bool read_parameter(const char *name, char *text, size_t size)
{
    int index, count, verbosity, binding, scope, no_name = 0, no_help = 0;
    MPI_Datatype type;
    MPI_T_enum values;
    MPI_T_cvar_handle handle;
    if (MPI_T_cvar_get_index(name, &index) != MPI_SUCCESS ||
        MPI_T_cvar_get_info(index, NULL, &no_name, &verbosity, &type, &values, NULL, &no_help,
                            &binding, &scope) != MPI_SUCCESS ||
        MPI_T_cvar_handle_alloc(index, NULL, &handle, &count) != MPI_SUCCESS)
        return false;
    long long *value = calloc((size_t)count + 1, sizeof *value);
    bool read = value && MPI_T_cvar_read(handle, value) == MPI_SUCCESS;
    if (read && type == MPI_CHAR)
        snprintf(text, size, "%s", (char *)value);
    else if (read)
        snprintf(text, size, "%d", *(int *)value);
    free(value);
    MPI_T_cvar_handle_free(&handle);
    return read;
}

static bool read_world_key(const char *key, char value[static MPI_MAX_INFO_VAL + 1])
{
    int found = 0;
    MPI_Info info;
    MPI_Comm_get_info(MPI_COMM_WORLD, &info);
    MPI_Info_get(info, key, MPI_MAX_INFO_VAL, value, &found);
    MPI_Info_free(&info);
    return found;
}

static void explain(void)
{
    int provided;
    MPI_T_init_thread(MPI_THREAD_SINGLE, &provided);
    char list[256] = "", priority[16] = "", tolerant[16] = "0";
    read_parameter("coll", list, sizeof list);
    read_parameter("mpi_ft_enable", tolerant, sizeof tolerant);
    bool loaded = read_parameter("coll_barrier_priority", priority, sizeof priority);
    char difference[512], rival[MPI_MAX_INFO_VAL + 1];
    if (!cb_open_mpi_fits(difference, sizeof difference))
        printf("Reason: the component is %s.\n"
               "Fix: rebuild Lockstep with -DMPI_C_COMPILER set to this Open MPI's mpicc.\n",
               difference);
    else if (read_world_key("coll_barrier_outranked_by", rival))
        printf("Reason: the %s component serves MPI_Barrier, since coll_barrier_priority is %s.\n"
               "Fix: to use Lockstep's barrier instead, set that above coll_%s_priority.\n",
               rival, priority, rival);
    else if (*list && (*list == '^') == (strstr(list, "barrier") != NULL))
        printf("Reason: the coll parameter is \"%s\".\nFix: unset it, or let it include barrier.\n",
               list);
    else if (!loaded)
        printf("Reason: Open MPI could not load the component.\n"
               "Fix: see why with --mca mca_base_component_show_load_errors 1.\n");
    else if (strcmp(tolerant, "0") != 0)
        printf("Reason: fault tolerance is on.\nFix: run without --with-ft.\n");
    else
        printf("Reason: coll_barrier_priority is %s, which turns it off.\nFix: unset it.\n",
               priority);
    MPI_T_finalize();
}

/* Returns the number of hosts, and lists those on which a rank was not served. */
static int survey_hosts(const finding *findings, int ranks, bool list)
{
    int hosts = 0;
    for (int rank = 0; rank < ranks; rank++) {
        int first = rank;
        while (first > 0 && strcmp(findings[first - 1].host, findings[rank].host) != 0)
            first--;
        hosts += first == 0;
        if (list && first == 0 && !findings[rank].served)
            printf("  not on %s\n", findings[rank].host);
    }
    return hosts;
}

static void report(const finding *findings, int ranks, int served, const char *plan)
{
    char library[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(library, &length);
    library[strcspn(library, ",\n")] = '\0';
    printf("Lockstep " LOCKSTEP_VERSION " under %s\n", library);
    if (ranks == 1) {
        printf("Cannot tell: one rank needs no barrier.\n"
               "Fix: run `mpirun -np 2 lockstep-exec --check`, with this Open MPI's mpirun.\n");
    } else if (served == ranks) {
        int hosts = survey_hosts(findings, ranks, false);
        printf("The component is ON for all %d ranks on %d host%s.\nMPI_COMM_WORLD: %s\n", ranks,
               hosts, hosts == 1 ? "" : "s", plan);
    } else {
        printf("The component is OFF for %d of %d ranks.\n", ranks - served, ranks);
        survey_hosts(findings, ranks, true);
        explain();
    }
}

int main(int argc, char **argv)
{
    MPI_Init(&argc, &argv);
    int rank, ranks, length, served;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Barrier(MPI_COMM_WORLD);

    finding own = {0}, *findings = calloc((size_t)ranks, sizeof *findings);
    if (!findings)
        return MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    char plan[MPI_MAX_INFO_VAL + 1] = "";
    own.served = read_world_key("coll_barrier_plan", plan);
    MPI_Get_processor_name(own.host, &length);
    MPI_Gather(&own, sizeof own, MPI_BYTE, findings, sizeof own, MPI_BYTE, 0, MPI_COMM_WORLD);
    MPI_Allreduce(&own.served, &served, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0)
        report(findings, ranks, served, plan);
    fflush(stdout);
    free(findings);
    MPI_Finalize();
    return rank == 0 && served != ranks ? EXIT_FAILURE : EXIT_SUCCESS;
}
