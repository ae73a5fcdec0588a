/* The other barriers that stock Open MPI can be told to use. */
#include "mpi_bench/comms.h"
#include "mpi_bench/control_variables.h"
#include "mpi_bench/suites/peer_proof.h"
#include "mpi_bench/suites/suites.h"

#include <stdio.h>
#include <stdlib.h>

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
static void add_peer_with(table *rows, const char *name, const char *component,
                          const char *parameter, int value)
{
    if (!swap_variable(parameter, &value))
        return;
    add_peer(rows, name, component);
    swap_variable(parameter, &value);
}

static void add_tuned(table *rows)
{
    static const char *const names[] = {
        "tuned/linear", "tuned/double_ring", "tuned/recursive_doubling",
        "tuned/bruck",  "tuned/two_proc",    "tuned/tree"};
    enum { TWO_PROC = 5 };
    for (int number = 1; number <= (int)(sizeof names / sizeof *names); number++)
        if (number != TWO_PROC || job.ranks == 2)
            add_peer_with(rows, names[number - 1], "tuned", "coll_tuned_barrier_algorithm", number);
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
    add_tuned(rows);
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
