/* lockstep-bench: picks the suites. */
#include "mpi_bench/peers/openmp_runtime.h"
#include "mpi_bench/peers/peers.h"
#include "mpi_bench/suites/suites.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name;
    void (*run)(void);
    bool own_csv_columns;
} suites[] = {{"barrier", run_barrier_suite, false},
              {"nonblocking", run_nonblocking_suite, false},
              {"costs", run_costs_suite, false},
              {"memory", run_memory_suite, true},
              {"diagnosis", run_diagnosis_suite, false},
              {"threads", run_threads_suite, false},
              {"hybrid", run_hybrid_suite, false},
              {"neighbor", run_neighbor_suite, false},
              {"cold", run_cold_suite, false},
              {"aligned", run_aligned_suite, true},
              {"kernels", run_kernels_suite, true},
              {"time-step", run_time_step_suite, false},
              {"p2p", run_p2p_suite, false},
              {"traffic", run_traffic_suite, false},
              {"openshmem", run_openshmem_suite, false}};

enum { SUITE_COUNT = sizeof suites / sizeof *suites };

const char *suite_name(int index)
{
    return index < SUITE_COUNT ? suites[index].name : NULL;
}

/* Returns false if there is no such question. */
static bool answer_without_mpi(options_verdict verdict)
{
    if (verdict == OPTIONS_HELP)
        fputs(bench_usage, stdout);
    if (verdict == OPTIONS_VERSION)
        puts("lockstep-bench " LOCKSTEP_VERSION);
    for (int i = 0; verdict == OPTIONS_LIST && lockstep_algorithm_name(i); i++)
        puts(lockstep_algorithm_name(i));
    return verdict != OPTIONS_RUN && verdict != OPTIONS_BAD;
}

int main(int argc, char **argv)
{
    char fault[256];
    options_verdict verdict = parse_options(argc, argv, &job.options, fault);
    if (answer_without_mpi(verdict))
        return EXIT_SUCCESS;
    const char *list = job.options.suites, *openmp = job.options.openmp;
    const char *openmp_fault = openmp ? switch_openmp_runtime(openmp, argv) : NULL;
    if (job.options.peers || list_has(list, "p2p"))
        enable_stock_peers();
    if (list_has(list, "openshmem"))
        prepare_openshmem_suite();
    /* Any higher level turns on Open MPI's locks, which most programs do not pay for. */
    bool threaded =
        list_has(list, "threads") || list_has(list, "hybrid") || list_has(list, "time-step");
    int provided;
    MPI_Init_thread(&argc, &argv, threaded ? MPI_THREAD_FUNNELED : MPI_THREAD_SINGLE, &provided);
    job_open();
    if (verdict == OPTIONS_BAD)
        job_fail("%s; see --help", fault);
    if (openmp_fault)
        job_fail("--openmp cannot use \"%s\": %s", openmp, openmp_fault);
    for (int i = 0; i < SUITE_COUNT && job.options.csv && strchr(list, ','); i++)
        if (suites[i].own_csv_columns && list_has(list, suites[i].name))
            job_fail("the %s suite has columns of its own; with --csv, run it alone",
                     suites[i].name);
    for (int i = 0; i < SUITE_COUNT; i++)
        if (list_has(list, suites[i].name))
            suites[i].run();
    if (only_unmatched())
        job_fail("--only names \"%s\", which is not a row of these suites here", only_unmatched());
    if (baseline_unmatched())
        job_fail("--baseline names \"%s\", which is not a row of these suites here",
                 job.options.baseline);
    job_close();
    return EXIT_SUCCESS;
}
