/* The other barriers that stock Open MPI can be told to use. */
#include "mpi_bench/comms.h"
#include "mpi_bench/control_variables.h"
#include "mpi_bench/peers/peer_proof.h"
#include "mpi_bench/peers/peers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void enable_stock_peers(void)
{
    /* None changes the default: no rule is given, and the components stay far below tuned. */
    setenv("OMPI_MCA_coll_tuned_use_dynamic_rules", "1", 0);
    setenv("OMPI_MCA_coll_sm_priority", "1", 0);
    setenv("OMPI_MCA_coll_xhc_priority", "1", 0);
    setenv("OMPI_MCA_coll_acoll_priority", "1", 0);
    setenv("OMPI_MCA_coll_acoll_comm_size_thresh", "2", 0);
    setenv("OMPI_MCA_coll_ucc_enable", "1", 0);
    setenv("OMPI_MCA_coll_ucc_priority", "1", 0);
}

static void add_peer(table *rows, const char *name, const char *component)
{
    row *added = table_add(rows, name, KIND_PEER, barrier_episode);
    if (added)
        give_comm(added, stock_info(component));
}

/* Components read their parameters when a communicator is created. */
static bool add_peer_with(table *rows, const char *name, const char *component,
                          const char *parameter, int value)
{
    if (!swap_variable(parameter, &value))
        return false;
    add_peer(rows, name, component);
    swap_variable(parameter, &value);
    return true;
}

/* These are in the order of coll_tuned_barrier_algorithm's values, which start at 1. */
static const char *const tuned_names[] = {
    "tuned/linear", "tuned/double_ring", "tuned/recursive_doubling",
    "tuned/bruck",  "tuned/two_proc",    "tuned/tree"};
enum { TUNED_COUNT = sizeof tuned_names / sizeof *tuned_names };

bool add_tuned(table *rows, const char *name)
{
    int index = 0;
    while (index < TUNED_COUNT && strcmp(tuned_names[index], name) != 0)
        index++;
    return index < TUNED_COUNT &&
           add_peer_with(rows, name, "tuned", "coll_tuned_barrier_algorithm", index + 1);
}

static void add_if_it_serves(table *rows, const char *component)
{
    char priority[48];
    snprintf(priority, sizeof priority, "coll_%s_priority", component);
    if (!has_variable(priority) || !only_allows(component))
        return;
    /* Some make communicators of their own, and those must be stock too. */
    int ours = -1;
    bool swapped = swap_variable("coll_barrier_priority", &ours);
    MPI_Comm comm = comm_with(MPI_COMM_WORLD, stock_info(component));
    bool serves = runs_its_own_barrier(comm, rows->rows[0]->comm);
    if (swapped)
        swap_variable("coll_barrier_priority", &ours);
    if (serves) {
        row *added = table_add(rows, component, KIND_PEER, barrier_episode);
        prove_server(added, added->comm = comm);
        return;
    }
    MPI_Comm_free(&comm);
    if (job.rank == 0)
        fprintf(stderr, "lockstep-bench: no row for %s, which did not serve the barrier here\n",
                component);
}

void add_stock_peers(table *rows)
{
    int provided;
    MPI_T_init_thread(MPI_THREAD_SINGLE, &provided);
    for (int i = 0; i < TUNED_COUNT; i++)
        if (job.ranks == 2 || strcmp(tuned_names[i], "tuned/two_proc") != 0)
            add_tuned(rows, tuned_names[i]);
    /* Elsewhere han declines, and the row would be tuned under another name. */
    if (has_variable("coll_han_priority") && job.nodes > 1 && job.ranks_per_node > 1 &&
        job.nodes * job.ranks_per_node == job.ranks)
        /* han makes communicators of its own at its first barrier, and they must be stock too. */
        add_peer_with(rows, "han", "han", "coll_barrier_priority", -1);
    if (job.nodes == 1) {
        add_if_it_serves(rows, "sm");
        add_if_it_serves(rows, "xhc");
    }
    add_if_it_serves(rows, "acoll");
    add_if_it_serves(rows, "ucc");
    MPI_T_finalize();
}
