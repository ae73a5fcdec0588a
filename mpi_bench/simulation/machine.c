#include "mpi_bench/simulation/machine.h"

#include <lockstep.h>

#include <pthread.h>
#include <sched.h>
#include <simgrid/actor.h>
#include <simgrid/engine.h>
#include <simgrid/host.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

/* What `launch` sets as SimGrid's precision. */
#define SHORTEST_SLEEP 1e-10

double machine_poll_time = 2e-7;

static sg_host_t *hosts; /* by rank, which is the same in every communicator here */
static bool shared_memory_expected;

void machine_expect_shared_memory(bool expected)
{
    int rank, ranks;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (!hosts)
        hosts = calloc((size_t)ranks, sizeof(sg_host_t));
    if (!hosts)
        machine_fail("out of memory");
    hosts[rank] = sg_host_self();
    shared_memory_expected = expected;
}

void machine_sleep_until(double time)
{
    double left = time - simgrid_get_clock();
    if (left > SHORTEST_SLEEP)
        sg_actor_sleep_for(left);
}

void machine_fail(const char *cause)
{
    fprintf(stderr, "simulate: %s\n", cause);
    fflush(NULL);
    /* SMPI's exit and MPI_Abort can leave the status at 0. */
    _Exit(EXIT_FAILURE);
}

void machine_require(int lockstep_error)
{
    if (lockstep_error)
        machine_fail(lockstep_strerror(lockstep_error));
}

/* The linker sends the library's calls here. */
/* NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names */
int __real_accept4(int listener, struct sockaddr *address, socklen_t *length, int flags);
int __real_PMPI_Test(MPI_Request *request, int *complete, MPI_Status *status);

/* A leader that hands out its region is marked as such, by any data on its actor. */
int __wrap_accept4(int listener, struct sockaddr *address, socklen_t *length, int flags)
{
    sg_actor_self_set_data(sg_actor_self());
    return __real_accept4(listener, address, length, flags);
}

/* A poll would advance simulated time in steps, and with one barrier at a time there is nothing
 * else to do meanwhile. Only a marked leader must return to its socket. */
int __wrap_PMPI_Test(MPI_Request *request, int *complete, MPI_Status *status)
{
    if (!sg_actor_self_get_data()) {
        *complete = 1;
        return MPI_Wait(request, status);
    }
    int error = __real_PMPI_Test(request, complete, status);
    if (!*complete)
        sg_actor_self_set_data(NULL);
    return error;
}

/* Those who wait on shared memory probe to drive MPI. Here that lets simulated time pass. */
int __wrap_PMPI_Iprobe(int source, int tag, MPI_Comm comm, int *found, MPI_Status *status)
{
    (void)source;
    (void)tag;
    (void)comm;
    (void)status;
    *found = 0;
    sg_actor_sleep_for(machine_poll_time);
    return MPI_SUCCESS;
}

int __real_PMPI_Isend(const void *data, int count, MPI_Datatype type, int peer, int tag,
                      MPI_Comm comm, MPI_Request *request);

/* Signals are the empty messages. Set-up sends others, to any rank. */
int __wrap_PMPI_Isend(const void *data, int count, MPI_Datatype type, int peer, int tag,
                      MPI_Comm comm, MPI_Request *request)
{
    if (shared_memory_expected && count == 0 && hosts[peer] == sg_host_self())
        machine_fail("the library got no shared memory and fell back to messages; "
                     "set-up needs about two descriptors per rank (ulimit -n)");
    return __real_PMPI_Isend(data, count, type, peer, tag, comm, request);
}

/* Whoever holds the lock that the caller wants can only run while simulated time passes. */
int __wrap_sched_yield(void)
{
    sg_actor_sleep_for(machine_poll_time);
    return 0;
}

/* The same for a static mutex, which all ranks share here. Blocking would stop every one. */
int __wrap_pthread_mutex_lock(pthread_mutex_t *mutex)
{
    while (pthread_mutex_trylock(mutex) != 0)
        sg_actor_sleep_for(machine_poll_time);
    return 0;
}

/* SMPI lacks this call, and every topology but the Cartesian. */
int __wrap_MPI_Topo_test(MPI_Comm comm, int *kind)
{
    int dimensions;
    *kind = MPI_Cartdim_get(comm, &dimensions) == MPI_SUCCESS ? MPI_CART : MPI_UNDEFINED;
    return MPI_SUCCESS;
}

/* The simulated hosts have cores enough, whatever the real one has. */
int __wrap_sched_getaffinity(pid_t process, size_t bytes, cpu_set_t *mask)
{
    (void)process;
    memset(mask, 0xff, bytes);
    return 0;
}
/* NOLINTEND(bugprone-reserved-identifier) */
