#include "hybrid/library/mpi_map.h"

#include "hybrid/setup/text.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

typedef int node_splitter(MPI_Comm comm, MPI_Comm *node);

static int split_by_memory(MPI_Comm comm, MPI_Comm *node)
{
    return PMPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, node);
}

#ifndef OPEN_MPI
/* If two hosts get the same color, they fail to share a region, and so use messages. */
static int split_by_name(MPI_Comm comm, MPI_Comm *node)
{
    char name[MPI_MAX_PROCESSOR_NAME];
    int length = 0;
    PMPI_Get_processor_name(name, &length);
    int color = (int)(ls_hash(LS_HASH_START, name, (size_t)length) % INT_MAX);
    return PMPI_Comm_split(comm, color, 0, node);
}
#endif

/* The leader is the lowest rank of the caller's node. */
static int find_leader(MPI_Comm comm, node_splitter *split, int *leader)
{
    MPI_Comm node;
    int error = split(comm, &node);
    if (error)
        return error;
    MPI_Group locals, all;
    PMPI_Comm_group(node, &locals);
    PMPI_Comm_group(comm, &all);
    PMPI_Group_translate_ranks(locals, 1, &(int){0}, all, leader);
    PMPI_Group_free(&locals);
    PMPI_Group_free(&all);
    return PMPI_Comm_free(&node);
}

/* Replaces each entry's leader by its node's number. A leader comes before its followers. */
static void number_nodes(ls_mpi_map *map)
{
    map->nodes = 0;
    for (int rank = 0; rank < map->size; rank++) {
        int leader = map->entries[rank].node;
        map->entries[rank].node = leader == rank ? map->nodes++ : map->entries[leader].node;
    }
}

/* Only the leaders send the part that their node has in common, so that the table stays small. */
static int gather_contacts(ls_mpi_map *map, MPI_Comm comm, int own_rank, const ls_contact *own)
{
    const int host_bytes = sizeof own->host;
    map->processes = malloc((size_t)map->size * sizeof own->process);
    map->hosts = calloc((size_t)map->nodes + 1, sizeof own->host);
    int *counts = calloc(2 * (size_t)map->size, sizeof *counts);
    int error = map->processes && map->hosts && counts ? MPI_SUCCESS : MPI_ERR_NO_MEM;
    for (int rank = 0, nodes = 0; !error && rank < map->size; rank++) {
        if (map->entries[rank].node < nodes)
            continue;
        counts[rank] = host_bytes;
        counts[map->size + rank] = host_bytes * nodes++;
    }
    if (!error)
        error = PMPI_Allgather(own->process, sizeof own->process, MPI_BYTE, map->processes,
                               sizeof own->process, MPI_BYTE, comm);
    if (!error && map->nodes == 1)
        memcpy(map->hosts, own->host, sizeof own->host);
    else if (!error)
        error = PMPI_Allgatherv(own->host, counts[own_rank], MPI_BYTE, map->hosts, counts,
                                counts + map->size, MPI_BYTE, comm);
    free(counts);
    return error;
}

static int gather_nodes(ls_mpi_map *map, MPI_Comm comm, int process, node_splitter *split)
{
    struct ls_mpi_map_entry own = {process, 0};
    int error = find_leader(comm, split, &own.node);
    if (!error)
        error =
            PMPI_Allgather(&own, sizeof own, MPI_BYTE, map->entries, sizeof own, MPI_BYTE, comm);
    if (!error)
        number_nodes(map);
    return error;
}

int ls_mpi_map_gather(ls_mpi_map *map, MPI_Comm comm, int process, const ls_contact *contact)
{
    int rank;
    *map = (ls_mpi_map){0};
    PMPI_Comm_rank(comm, &rank);
    PMPI_Comm_size(comm, &map->size);
    map->entries = calloc((size_t)map->size, sizeof *map->entries);
    int error = map->entries ? gather_nodes(map, comm, process, split_by_memory) : MPI_ERR_NO_MEM;
#ifndef OPEN_MPI
    /* An MPICH 5 that has no shared-memory transport of its own says that every rank is alone. */
    if (!error && map->size > 1 && map->nodes == map->size)
        error = gather_nodes(map, comm, process, split_by_name);
#endif
    return error || !contact ? error : gather_contacts(map, comm, rank, contact);
}

void ls_mpi_map_free(ls_mpi_map *map)
{
    free(map->entries);
    free(map->processes);
    free(map->hosts);
    *map = (ls_mpi_map){0};
}

bool ls_mpi_map_contact(const ls_mpi_map *map, int rank, ls_contact *contact)
{
    if (!map->processes)
        return false;
    memcpy(contact->process, map->processes[rank], sizeof contact->process);
    memcpy(contact->host, map->hosts[map->entries[rank].node], sizeof contact->host);
    return true;
}
