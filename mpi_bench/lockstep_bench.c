/* lockstep-bench: picks the suites. */
#include "mpi_bench/suites/suites.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    void (*run)(void);
    bool own_csv_columns;
} suites[] = {
    {"barrier", run_barrier_suite, false},     {"nonblocking", run_nonblocking_suite, false},
    {"costs", run_costs_suite, false},         {"memory", run_memory_suite, true},
    {"diagnosis", run_diagnosis_suite, false}, {"threads", run_threads_suite, false},
    {"hybrid", run_hybrid_suite, false},       {"neighbor", run_neighbor_suite, false},
    {"kernels", run_kernels_suite, true}};

enum { SUITE_COUNT = sizeof suites / sizeof *suites };

static void check_suites(const char *list)
{
    for (const char *name = list; *name; name += *name == ',') {
        size_t length = strcspn(name, ",");
        int i = 0;
        while (i < SUITE_COUNT &&
               (strlen(suites[i].name) != length || strncmp(suites[i].name, name, length) != 0))
            i++;
        if (i == SUITE_COUNT)
            job_fail("there is no suite \"%.*s\"; --help lists them", (int)length, name);
        if (job.options.csv && suites[i].own_csv_columns && strchr(list, ','))
            job_fail("the %s suite has columns of its own; with --csv, run it alone",
                     suites[i].name);
        name += length;
    }
}

int main(int argc, char **argv)
{
    char fault[256];
    options_verdict verdict = parse_options(argc, argv, &job.options, fault);
    if (verdict == OPTIONS_HELP || verdict == OPTIONS_VERSION) {
        fputs(verdict == OPTIONS_HELP ? bench_usage : "lockstep-bench " LOCKSTEP_VERSION "\n",
              stdout);
        return EXIT_SUCCESS;
    }
    if (job.options.peers)
        enable_stock_peers();
    /* Any higher level turns on Open MPI's locks, which most programs do not pay for. */
    const char *list = job.options.suites;
    bool threaded = list_has(list, "threads") || list_has(list, "hybrid");
    int provided;
    MPI_Init_thread(&argc, &argv, threaded ? MPI_THREAD_FUNNELED : MPI_THREAD_SINGLE, &provided);
    job_open();
    if (verdict == OPTIONS_BAD)
        job_fail("%s; see --help", fault);
    check_suites(list);
    for (int i = 0; i < SUITE_COUNT; i++)
        if (list_has(list, suites[i].name))
            suites[i].run();
    if (only_unmatched())
        job_fail("--only names \"%s\", which is not a row of these suites here", only_unmatched());
    job_close();
    return EXIT_SUCCESS;
}
