#include "mpi_bench/job.h"

#include <lockstep.h>

#include <sched.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bench_job job;
static bool tools_open;

/* What follows the prefix and a colon, on the first line that starts with it. */
static void read_line(const char *path, const char *prefix, char *text, size_t size)
{
    FILE *file = fopen(path, "re");
    char line[256];
    while (file && fgets(line, sizeof line, file)) {
        if (strncmp(line, prefix, strlen(prefix)) != 0)
            continue;
        const char *value = line + strlen(prefix);
        value += strspn(value, " \t:");
        snprintf(text, size, "%.*s", (int)strcspn(value, "\n"), value);
        break;
    }
    if (file)
        fclose(file);
}

static double count_cpus_per_rank(void)
{
    char boot_id[40] = "0";
    read_line("/proc/sys/kernel/random/boot_id", "", boot_id, sizeof boot_id);
    MPI_Comm machine;
    MPI_Comm_split(MPI_COMM_WORLD, (int)(strtoul(boot_id, NULL, 16) >> 1), 0, &machine);
    cpu_set_t mask[8] = {0};
    sched_getaffinity(0, sizeof mask, mask);
    MPI_Allreduce(MPI_IN_PLACE, mask, sizeof mask, MPI_BYTE, MPI_BOR, machine);
    int sharers;
    MPI_Comm_size(machine, &sharers);
    MPI_Comm_free(&machine);
    double cpus = (double)CPU_COUNT_S(sizeof mask, mask) / sharers;
    MPI_Allreduce(MPI_IN_PLACE, &cpus, 1, MPI_DOUBLE, MPI_MIN, MPI_COMM_WORLD);
    return cpus;
}

static void append_word(char *text, size_t size, const char *word)
{
    size_t used = strlen(text);
    if (used + strlen(word) + 2 <= size)
        snprintf(text + used, size - used, "%s%s", used ? " " : "", word);
}

static void describe_hosts(bool leads)
{
    char own[MPI_MAX_PROCESSOR_NAME] = "";
    int length;
    MPI_Get_processor_name(own, &length);
    MPI_Comm leaders;
    MPI_Comm_split(MPI_COMM_WORLD, leads ? 0 : MPI_UNDEFINED, job.rank, &leaders);
    if (!leads)
        return;
    char *names = job_allocate(job.rank == 0 ? (size_t)job.nodes : 0, sizeof own);
    MPI_Gather(own, sizeof own, MPI_CHAR, names, sizeof own, MPI_CHAR, 0, leaders);
    for (size_t node = 0; job.rank == 0 && node < (size_t)job.nodes; node++)
        append_word(job.hosts, sizeof job.hosts, names + node * sizeof own);
    free(names);
    MPI_Comm_free(&leaders);
}

static void describe_binding(void)
{
    cpu_set_t mask[8] = {0};
    sched_getaffinity(0, sizeof mask, mask);
    int own = CPU_COUNT_S(sizeof mask, mask), on_node;
    MPI_Allreduce(&own, &on_node, 1, MPI_INT, MPI_SUM, job.node);
    MPI_Allreduce(MPI_IN_PLACE, mask, sizeof mask, MPI_BYTE, MPI_BOR, job.node);
    enum { BOUND, SHARED, MOST, NEGATED_FEWEST, FACTS };
    int facts[FACTS] = {own<sysconf(_SC_NPROCESSORS_ONLN), on_node> CPU_COUNT_S(sizeof mask, mask),
                        own, -own};
    MPI_Allreduce(MPI_IN_PLACE, facts, FACTS, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    if (facts[BOUND])
        snprintf(job.binding, sizeof job.binding, "%s%d CPU%s per rank%s",
                 facts[MOST] == -facts[NEGATED_FEWEST] ? "" : "up to ", facts[MOST],
                 facts[MOST] == 1 ? "" : "s", facts[SHARED] ? " (shared)" : "");
    else
        strcpy(job.binding, "none");
}

/* Open MPI drops the variables of each component that it does not select. */
static void list_components(const char *framework, char *text, size_t size)
{
    /* From release 5 on, vader is another name for sm, and stays when sm is dropped. */
    const char *alias = strstr(job.mpi, " v4.") ? "" : "vader";
    int count = 0;
    MPI_T_cvar_get_num(&count);
    for (int index = 0; index < count; index++) {
        char name[128], owner[16], component[32];
        int length = sizeof name, no_help = 0, verbosity, binding, scope, end = 0;
        MPI_Datatype type;
        MPI_T_enum values;
        if (MPI_T_cvar_get_info(index, name, &length, &verbosity, &type, &values, NULL, &no_help,
                                &binding, &scope) == MPI_SUCCESS &&
            sscanf(name, "%15[^_]_%31[^_]_major_version%n", owner, component, &end) == 2 && end &&
            strcmp(owner, framework) == 0 && strcmp(component, "self") != 0 &&
            strcmp(component, alias) != 0)
            append_word(text, size, component);
    }
}

static void describe_network(const char *library)
{
    const char *device = strstr(library, "Device:"); /* MPICH's */
    if (device)
        sscanf(device, "Device: %63s", job.network);
    if (strstr(library, "Open MPI")) {
        int level;
        MPI_Query_thread(&level);
        /* Left open until the job closes: a second start would load every component again. */
        tools_open = MPI_T_init_thread(level, &level) == MPI_SUCCESS;
        list_components("pml", job.pml, sizeof job.pml);
        if (strstr(job.pml, "ucx"))
            strcpy(job.network, "ucx");
        else
            list_components(strstr(job.pml, "cm") ? "mtl" : "btl", job.network, sizeof job.network);
    }
    static const char *const limits[][2] = {{"ucx", "UCX_TLS"},
                                            {"ucx", "UCX_NET_DEVICES"},
                                            {"ofi", "FI_PROVIDER"},
                                            {"tcp", "OMPI_MCA_btl_tcp_if_include"}};
    for (size_t i = 0; i < sizeof limits / sizeof *limits; i++) {
        const char *value = getenv(limits[i][1]);
        char setting[80];
        snprintf(setting, sizeof setting, "(%s=%s)", limits[i][1], value ? value : "");
        if (value && strstr(job.network, limits[i][0]))
            append_word(job.network, sizeof job.network, setting);
    }
}

void job_open(void)
{
    MPI_Comm_rank(MPI_COMM_WORLD, &job.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &job.ranks);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &job.node);
    int node_rank, node_size, length;
    MPI_Comm_rank(job.node, &node_rank);
    MPI_Comm_size(job.node, &node_size);
    int leads = node_rank == 0;
    MPI_Allreduce(&leads, &job.nodes, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    MPI_Allreduce(&node_size, &job.ranks_per_node, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    job.cpus_per_rank = count_cpus_per_rank();

    strcpy(job.cpu, "unknown CPU");
    read_line("/proc/cpuinfo", "model name", job.cpu, sizeof job.cpu);
    size_t used = strlen(job.cpu);
    snprintf(job.cpu + used, sizeof job.cpu - used, " (%ld CPUs)", sysconf(_SC_NPROCESSORS_ONLN));
    char library[MPI_MAX_LIBRARY_VERSION_STRING];
    MPI_Get_library_version(library, &length);
    snprintf(job.mpi, sizeof job.mpi, "%.*s", (int)strcspn(library, ",\n"), library);
    if (job.options.csv && job.options.detail) {
        describe_hosts(leads);
        describe_binding();
        describe_network(library);
    }
}

void job_close(void)
{
    fflush(stdout);
    MPI_Comm_free(&job.node);
    if (tools_open)
        MPI_T_finalize();
    if (job.finalize)
        job.finalize();
    else
        MPI_Finalize();
}

void job_fail(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(stdout);
    if (job.rank == 0) {
        fputs("lockstep-bench: ", stderr);
        vfprintf(stderr, format, arguments);
        fputc('\n', stderr);
    }
    va_end(arguments);
    job_close();
    exit(EXIT_FAILURE);
}

__attribute__((noreturn)) static void abort_job(const char *cause)
{
    fprintf(stderr, "lockstep-bench: rank %d: %s\n", job.rank, cause);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    exit(EXIT_FAILURE);
}

void *job_allocate(size_t count, size_t size)
{
    /* Whole lines, so that no two barriers disturb each other. */
    const size_t line = 256;
    size_t bytes = (count * size / line + 1) * line;
    void *memory = aligned_alloc(line, bytes);
    if (!memory)
        abort_job("out of memory");
    return memset(memory, 0, bytes);
}

void job_require(int lockstep_error)
{
    if (lockstep_error)
        abort_job(lockstep_strerror(lockstep_error));
}

void *job_share(size_t bytes, MPI_Win *window)
{
    const size_t page = 4096;
    int node_rank, unit;
    MPI_Comm_rank(job.node, &node_rank);
    char *memory;
    MPI_Aint size = node_rank == 0 ? (MPI_Aint)(bytes + page) : 0;
    MPI_Win_allocate_shared(size, 1, MPI_INFO_NULL, job.node, &memory, window);
    MPI_Win_shared_query(*window, 0, &size, &unit, &memory);
    memory += page - (uintptr_t)memory % page;
    if (node_rank == 0)
        memset(memory, 0, bytes);
    MPI_Barrier(job.node);
    return memory;
}
