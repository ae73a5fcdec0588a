/* MPI_Barrier: stock beside each algorithm and transport, and the cost of the diagnosis options. */
#include "mpi_bench/comms.h"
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
