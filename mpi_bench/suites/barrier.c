/* MPI_Barrier: stock beside each algorithm and transport, and the cost of the diagnosis options. */
#include "mpi_bench/comms.h"
#include "mpi_bench/peers/peers.h"
#include "mpi_bench/suites/suites.h"

#include <stdio.h>
#include <string.h>

static void add_ours(table *rows, const char *name, const char *keys)
{
    row *added = table_add(rows, name, KIND_LOCKSTEP, barrier_episode);
    if (added)
        give_comm(added, our_info(keys));
}

static void add_algorithm(table *rows, const char *algorithm, bool shm, int radix)
{
    char name[40], keys[112];
    snprintf(name, sizeof name, radix ? "%s/%s/%d" : "%s/%s", shm ? "shm" : "p2p", algorithm,
             radix);
    snprintf(keys, sizeof keys, "algorithm=%s shm_algorithm=auto shm=%d radix=%d", algorithm, shm,
             radix);
    add_ours(rows, name, keys);
}

/* The plan shows a radix only for the algorithms that have one. */
static bool has_radix(const char *algorithm)
{
    char keys[64];
    snprintf(keys, sizeof keys, "algorithm=%s shm=0", algorithm);
    row probe = {.name = "auto", .kind = KIND_LOCKSTEP};
    give_comm(&probe, our_info(keys));
    MPI_Comm_free(&probe.comm);
    return strchr(probe.plan, '/') != NULL;
}

static void add_each_algorithm(table *rows, bool shm)
{
    const char *algorithm;
    for (int i = 0; (algorithm = lockstep_algorithm_name(i)); i++) {
        if (!list_has(job.options.algorithms, algorithm) ||
            !list_has(job.options.transports, shm ? "shm" : "p2p"))
            continue;
        add_algorithm(rows, algorithm, shm, 0);
        int radices = job.options.radix_count && has_radix(algorithm) ? job.options.radix_count : 0;
        for (int r = 0; r < radices; r++)
            add_algorithm(rows, algorithm, shm, job.options.radices[r]);
    }
}

void add_barriers(table *rows)
{
    give_comm(table_add(rows, "stock", KIND_STOCK, barrier_episode), stock_info(NULL));
    for (int copy = 0; copy < table_copies(rows); copy++) {
        add_ours(rows, "auto", "");
        add_bare_line(rows);
        add_each_algorithm(rows, true);
    }
    add_each_algorithm(rows, false);
    if (job.options.peers)
        add_stock_peers(rows);
}

void run_barrier_suite(void)
{
    table rows = table_new("barrier", "MPI_Barrier", 1);
    add_barriers(&rows);
    table_run(&rows);
}

/* Each of our algorithms over messages, beside the one of tuned's that is most like it. */
void run_p2p_suite(void)
{
    static const struct {
        const char *ours;
        int radix;
        const char *tuned;
    } pairs[] = {{"centralized", 0, "tuned/linear"},
                 {"tournament", 0, "tuned/tree"},
                 {"dissemination", 2, "tuned/bruck"},
                 {"butterfly", 0, "tuned/recursive_doubling"},
                 {"tree", 2, "tuned/tree"}};
    MPI_T_init_thread(MPI_THREAD_SINGLE, &(int){0});
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        if (!list_has(job.options.algorithms, pairs[i].ours))
            continue;
        char name[32], title[64];
        snprintf(name, sizeof name, "p2p-%s", pairs[i].ours);
        snprintf(title, sizeof title, "MPI_Barrier over messages, %s", pairs[i].ours);
        table rows = table_new(name, title, 1);
        if (!add_tuned(&rows, pairs[i].tuned))
            job_fail("the p2p suite needs Open MPI's tuned component");
        add_algorithm(&rows, pairs[i].ours, false, pairs[i].radix);
        table_run(&rows);
    }
    MPI_T_finalize();
}

void run_diagnosis_suite(void)
{
    table rows = table_new("diagnosis", "MPI_Barrier with diagnosis options", 1);
    for (int copy = 0; copy < table_copies(&rows); copy++) {
        add_ours(&rows, "off", "timeout=0 wait=auto");
        add_ours(&rows, "timeout", "timeout=60 wait=auto");
        add_ours(&rows, "sleep", "timeout=0 wait=sleep");
        add_bare_line(&rows);
    }
    table_run(&rows);
}
