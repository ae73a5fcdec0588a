/* The MPI program behind `lockstep-exec --check`. It sees what any program would. */
#include "coll_barrier/component/fit.h"
#include "coll_barrier/parameters/mca_files.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/switches.h"
#include "hybrid/setup/text.h"

#include <mpi.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    char host[MPI_MAX_PROCESSOR_NAME];
    int served;
    uint64_t variables[CB_ROW_COUNT]; /* a hash of each LOCKSTEP_ variable, or 0 if it is not set */
} finding;

static void read_variables(finding *own)
{
    for (int row = 0; row < CB_ROW_COUNT; row++) {
        const char *value = getenv(cb_name_of(row, CB_AS_VARIABLE).text);
        if (value && *value)
            own->variables[row] = ls_hash(LS_HASH_START, value, strlen(value)) | 1;
    }
}

/* Returns whether a timeout or a report was asked for. The check runs without them: ranks that
 * differ there might stop in MPI_Init, and a report would overwrite that of a real job. A bad
 * value stays, for MPI_Init to name. */
static bool turn_diagnosis_off(void)
{
    static const int rows[] = {CB_TIMEOUT, CB_ROW_REPORT};
    char fault[512];
    bool valid =
        cb_parameters_read(cb_is_under_open_mpi() ? cb_mca_value : NULL, fault, sizeof fault);
    for (size_t i = 0; valid && i < sizeof rows / sizeof *rows; i++) {
        unsetenv(cb_name_of(rows[i], CB_AS_VARIABLE).text);
        setenv(cb_name_of(rows[i], CB_AS_MCA_VARIABLE).text, "", 1);
    }
    return cb_parameters.options.values.timeout || cb_parameters.report;
}

/* Returns whether every rank has the variable as rank 0 has it, and otherwise names two hosts. */
static bool compare_variable(const finding *findings, int ranks, int row)
{
    const finding *first = findings, *other = findings;
    while (other < findings + ranks && other->variables[row] == first->variables[row])
        other++;
    if (other == findings + ranks)
        return true;
    cb_name variable = cb_name_of(row, CB_AS_VARIABLE);
    if (first->variables[row] && other->variables[row])
        printf("%s has one value on %s and another on %s.\n", variable.text, first->host,
               other->host);
    else
        printf("%s is set on %s and missing on %s.\n", variable.text,
               (first->variables[row] ? first : other)->host,
               (first->variables[row] ? other : first)->host);
    printf("Fix: use the flag %s of lockstep-exec, which reaches every host.\n",
           cb_name_of(row, CB_AS_FLAG).text);
    return false;
}

/* Collective. This comes before the first barrier, which fails where the ranks' options differ. */
static bool variables_agree(const finding *own, finding *findings, int rank, int ranks)
{
    int agree = true;
    MPI_Gather(own, sizeof *own, MPI_BYTE, findings, sizeof *own, MPI_BYTE, 0, MPI_COMM_WORLD);
    for (int row = 0; rank == 0 && row < CB_ROW_COUNT; row++)
        agree &= compare_variable(findings, ranks, row);
    MPI_Bcast(&agree, 1, MPI_INT, 0, MPI_COMM_WORLD);
    return agree;
}

static bool read_world_key(const char *key, char value[static MPI_MAX_INFO_VAL + 1])
{
    int found = 0;
    MPI_Info info;
    MPI_Comm_get_info(MPI_COMM_WORLD, &info);
#if MPI_VERSION >= 4
    MPI_Info_get_string(info, key, &(int){MPI_MAX_INFO_VAL + 1}, value, &found);
#else
    MPI_Info_get(info, key, MPI_MAX_INFO_VAL, value, &found);
#endif
    MPI_Info_free(&info);
    return found;
}

/* Prints why the component does not fit the running Open MPI. Returns false if that is not so. */
static bool explain_component(const char *lead)
{
#ifdef HAS_COMPONENT
    char difference[512];
    const char *via = getenv("LOCKSTEP_VIA");
    if ((via && strcmp(via, "preload") == 0) || cb_open_mpi_fits(difference, sizeof difference))
        return false;
    printf("%s: the component is %s.\n"
           "Fix: rebuild Lockstep with -DMPI_C_COMPILER set to this Open MPI's mpicc.\n",
           lead, difference);
    return true;
#else
    (void)lead;
    return false;
#endif
}

static void explain(void)
{
    char fault[512], rival[MPI_MAX_INFO_VAL + 1];
    bool under_open_mpi = cb_is_under_open_mpi();
    cb_parameters_read(under_open_mpi ? cb_mca_value : NULL, fault, sizeof fault);
    cb_off_reason off = cb_why_off(under_open_mpi);
    char *list = cb_mca_value("coll");
    if (read_world_key("coll_barrier_outranked_by", rival))
        printf("Reason: the %s component serves MPI_Barrier, since coll_barrier_priority is %d.\n"
               "Fix: to use Lockstep's barrier instead, set that above coll_%s_priority.\n",
               rival, cb_parameters.priority, rival);
    else if (off == CB_COLL_LIST)
        printf("Reason: the coll parameter is \"%s\".\nFix: unset it, or let it include barrier.\n",
               list);
    else if (off == CB_PRIORITY)
        printf("Reason: coll_barrier_priority is %d, which turns it off.\nFix: unset it.\n",
               cb_parameters.priority);
    else if (off == CB_FAULT_TOLERANCE)
        printf("Reason: fault tolerance is on.\nFix: run without it.\n");
    else if (!explain_component("Reason"))
        printf("Reason: it was not loaded.\nFix: start this through lockstep-exec.%s\n",
               under_open_mpi ? " --mca mca_base_component_show_load_errors 1 shows why a "
                                "component does not load."
                              : "");
    free(list);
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
    bool by_layer = strstr(plan, "via=preload");
    printf("Lockstep " LOCKSTEP_VERSION " under %s\n", library);
    if (ranks == 1) {
        printf("Cannot tell: one rank needs no barrier.\n"
               "Fix: run `mpirun -np 2 lockstep-exec --check`, with this MPI's launcher.\n");
    } else if (served == ranks) {
        int hosts = survey_hosts(findings, ranks, false);
        printf("The %s is ON for all %d ranks on %d host%s.\nMPI_COMM_WORLD: %s\n",
               by_layer ? "preloaded layer" : "component", ranks, hosts, hosts == 1 ? "" : "s",
               plan);
        if (by_layer)
            explain_component("Note");
    } else {
        printf("Lockstep is OFF for %d of %d ranks.\n", ranks - served, ranks);
        survey_hosts(findings, ranks, true);
        explain();
    }
}

/* Collective. Rank 0 learns whether Lockstep served a barrier on every rank. */
static bool check_barrier(finding *own, finding *findings, int rank, int ranks)
{
    MPI_Barrier(MPI_COMM_WORLD);
    char plan[MPI_MAX_INFO_VAL + 1] = "";
    own->served = read_world_key("coll_barrier_plan", plan);
    int served;
    MPI_Gather(own, sizeof *own, MPI_BYTE, findings, sizeof *own, MPI_BYTE, 0, MPI_COMM_WORLD);
    MPI_Allreduce(&own->served, &served, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    if (rank == 0)
        report(findings, ranks, served, plan);
    return served == ranks;
}

int main(int argc, char **argv)
{
    finding own = {0};
    read_variables(&own);
    bool wants_diagnosis = turn_diagnosis_off();
    MPI_Init(&argc, &argv);
    int rank, ranks, length;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Get_processor_name(own.host, &length);

    finding *findings = calloc(rank == 0 ? (size_t)ranks : 1, sizeof *findings);
    if (!findings)
        return MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    bool passed =
        variables_agree(&own, findings, rank, ranks) && check_barrier(&own, findings, rank, ranks);
    if (rank == 0 && !LOCKSTEP_HAS_DIAGNOSIS)
        printf("Note: this build has no timeout and no report (LOCKSTEP_WITH_DIAGNOSIS=OFF)%s.\n",
               wants_diagnosis ? ", so asking for them has no effect" : "");
    fflush(stdout);
    free(findings);
    MPI_Finalize();
    return rank == 0 && !passed ? EXIT_FAILURE : EXIT_SUCCESS;
}
