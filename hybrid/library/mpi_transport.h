/* The message interface on standard MPI, for the library and the preloaded layer. It uses the
 * profiling interface, so that a tool does not take these messages for the program's. */
#ifndef LS_MPI_TRANSPORT_H
#define LS_MPI_TRANSPORT_H

#include "hybrid/levels/transport.h"

#include <mpi.h>

/* The ranks that some members have in a larger communicator. */
typedef struct {
    int first, stride;
    int *list; /* NULL if the ranks are evenly spaced */
} ls_rank_list;

static inline int ls_rank_at(const ls_rank_list *ranks, int member)
{
    return ranks->list ? ranks->list[member] : ranks->first + member * ranks->stride;
}

typedef struct {
    ls_transport base;
    MPI_Comm comm;
    ls_rank_list ranks; /* the members' ranks in `comm` */
    int first_tag;
    __typeof__(PMPI_Isend) *isend;
    long long unreceived; /* sent minus received; zero over all ranks when nothing is in flight */
} ls_mpi_transport;

/* A transport among all the ranks of the communicator, on the tags from 0 up. */
ls_mpi_transport ls_mpi_transport_on(MPI_Comm comm);

static inline MPI_Request *ls_mpi_request_in(ls_request *request)
{
    return (MPI_Request *)&request->handle;
}

#endif
