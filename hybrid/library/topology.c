/* Reads a rank's neighbors from a communicator's topology. */
#include "hybrid/library/ranks.h"
#include "schedule/neighbors.h"

#include <stdlib.h>

/* The array has one spare element, so that NULL always means that memory ran out. */
static int *new_ints(size_t count)
{
    return calloc(count + 1, sizeof(int));
}

static bool cartesian_neighbors(MPI_Comm comm, int rank, bool diagonals, ls_peers *neighbors)
{
    int dimensions = 0;
    MPI_Cartdim_get(comm, &dimensions);
    int *extents = new_ints(3 * (size_t)dimensions);
    if (!extents)
        return false;
    int *periodic = extents + dimensions, *coordinates = periodic + dimensions;
    if (dimensions > 0)
        MPI_Cart_get(comm, dimensions, extents, periodic, coordinates);
    bool found =
        ls_neighbors_in_grid(&(ls_grid){dimensions, extents, periodic, diagonals}, rank, neighbors);
    free(extents);
    return found;
}

/* MPI_Graph_neighbors would miss the edges that only lead to us. */
static bool graph_neighbors(MPI_Comm comm, int rank, ls_peers *neighbors)
{
    int nodes = 0, edge_count = 0;
    MPI_Graphdims_get(comm, &nodes, &edge_count);
    int *ends = new_ints((size_t)nodes);
    int *edges = neighbors->list = new_ints((size_t)edge_count);
    bool found = ends && edges;
    if (found)
        MPI_Graph_get(comm, nodes, edge_count, ends, edges);
    for (int from = 0, edge = 0; found && from < nodes; from++)
        for (; edge < ends[from]; edge++)
            if (from == rank || edges[edge] == rank)
                edges[neighbors->count++] = from == rank ? edges[edge] : from;
    free(ends);
    return found;
}

static bool distributed_graph_neighbors(MPI_Comm comm, ls_peers *neighbors)
{
    int sources = 0, destinations = 0, weighted = 0;
    MPI_Dist_graph_neighbors_count(comm, &sources, &destinations, &weighted);
    int count = sources + destinations;
    int *list = new_ints(2 * (size_t)count);
    if (!list)
        return false;
    int *weights = list + count;
    MPI_Dist_graph_neighbors(comm, sources, list, weights, destinations, list + sources,
                             weights + sources);
    *neighbors = (ls_peers){list, count};
    return true;
}

int ls_topology_neighbors(MPI_Comm comm, bool diagonals, ls_peers *neighbors)
{
    int kind = MPI_UNDEFINED, rank = 0;
    MPI_Topo_test(comm, &kind);
    MPI_Comm_rank(comm, &rank);
    bool found;
    if (kind == MPI_CART)
        found = cartesian_neighbors(comm, rank, diagonals, neighbors);
    else if (kind == MPI_GRAPH)
        found = graph_neighbors(comm, rank, neighbors);
    else if (kind == MPI_DIST_GRAPH)
        found = distributed_graph_neighbors(comm, neighbors);
    else
        return LOCKSTEP_ERR_TOPOLOGY;
    if (!found)
        return LOCKSTEP_ERR_MEMORY;
    ls_peers_tidy(neighbors, rank);
    return 0;
}
