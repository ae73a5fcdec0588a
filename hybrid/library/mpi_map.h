/* Which rank of a communicator is on which node, from MPI's own split by shared memory. */
#ifndef LS_MPI_MAP_H
#define LS_MPI_MAP_H

#include "hybrid/levels/observer.h"
#include "hybrid/setup/group.h"

#include <mpi.h>

typedef struct {
    int size, nodes;
    struct ls_mpi_map_entry {
        int32_t process;
        int32_t node; /* nodes are numbered in the order of their lowest ranks */
    } * entries;
    /* The two parts of the contacts, by rank and by node. They are NULL unless one was given. */
    unsigned char (*processes)[sizeof((ls_contact *)0)->process];
    unsigned char (*hosts)[sizeof((ls_contact *)0)->host];
} ls_mpi_map;

/* This is collective. Either all ranks give a contact or none does. Returns an MPI error code, and
 * leaves a map that can be freed in any case. */
int ls_mpi_map_gather(ls_mpi_map *map, MPI_Comm comm, int process, const ls_contact *contact);
void ls_mpi_map_free(ls_mpi_map *map);

static inline ls_location ls_mpi_map_locate(const ls_mpi_map *map, int rank)
{
    return (ls_location){(uint64_t)map->entries[rank].process, (uint64_t)map->entries[rank].node};
}

/* Returns false if the map has no contacts. */
bool ls_mpi_map_contact(const ls_mpi_map *map, int rank, ls_contact *contact);

#endif
