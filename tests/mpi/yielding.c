/* MPICH spins while it waits, so on shared cores each of the tests' own collectives would cost time
 * slices. This takes the place of the call by which it polls UCX, and yields when idle. */
#include <mpi.h>

#include <dlfcn.h>
#include <sched.h>

#ifndef OPEN_MPI
unsigned ucp_worker_progress(void *worker);
unsigned ucp_worker_progress(void *worker)
{
    static _Thread_local unsigned (*next)(void *);
    if (!next)
        next = (unsigned (*)(void *))dlsym(RTLD_NEXT, "ucp_worker_progress");
    unsigned events = next(worker);
    if (!events)
        sched_yield();
    return events;
}
#endif
