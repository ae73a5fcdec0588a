/* The other barriers that stock Open MPI can be told to use. */
#include "mpi_bench/comms.h"
#include "mpi_bench/suites/suites.h"

#include <stdio.h>
#include <stdlib.h>

void enable_stock_peers(void)
{
    /* Neither changes the default: no rule is given, and sm stays far below tuned. */
    setenv("OMPI_MCA_coll_tuned_use_dynamic_rules", "1", 0);
    setenv("OMPI_MCA_coll_sm_priority", "1", 0);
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
    int index, count, original;
    MPI_T_cvar_handle handle;
    if (MPI_T_cvar_get_index(parameter, &index) != MPI_SUCCESS ||
        MPI_T_cvar_handle_alloc(index, NULL, &handle, &count) != MPI_SUCCESS)
        return;
    MPI_T_cvar_read(handle, &original);
    if (MPI_T_cvar_write(handle, &value) == MPI_SUCCESS)
        add_peer(rows, name, component);
    MPI_T_cvar_write(handle, &original);
    MPI_T_cvar_handle_free(&handle);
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

static bool has_parameter(const char *name)
{
    int index;
    return MPI_T_cvar_get_index(name, &index) == MPI_SUCCESS;
}

void add_stock_peers(table *rows)
{
    int provided;
    MPI_T_init_thread(MPI_THREAD_SINGLE, &provided);
    add_tuned(rows);
    /* Elsewhere these two decline, and the row would be tuned under another name. */
    if (has_parameter("coll_han_priority") && job.nodes > 1 && job.ranks_per_node > 1 &&
        job.nodes * job.ranks_per_node == job.ranks)
        /* han makes communicators of its own at its first barrier, and they must be stock too. */
        add_peer_with(rows, "han", "han", "coll_barrier_priority", -1);
    if (has_parameter("coll_sm_priority") && job.nodes == 1)
        add_peer(rows, "sm", "sm");
    MPI_T_finalize();
}
