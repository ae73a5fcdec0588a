/* A barrier that ends, and is freed, before the places of its ranks have been read. */
#include "tests/mpi/support.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static _Atomic(atomic_int *) stage;
enum { BEFORE_READING, READING, PASSED };

/* Takes the place of libc's, with which Lockstep makes the file for the stack reader's output.
 * It holds the reader up until the barrier is gone, and then fails. */
int memfd_create(const char *name, unsigned flags)
{
    if (stage && strcmp(name, "lockstep-stacks") == 0) {
        atomic_compare_exchange_strong(stage, &(int){BEFORE_READING}, READING);
        while (*stage != PASSED)
            dawdle();
        errno = EMFILE;
        return -1;
    }
    return ((__typeof__(memfd_create) *)dlsym(RTLD_NEXT, "memfd_create"))(name, flags);
}

static void outlasted(void)
{
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "timeout=0.2");
    stage = share(MPI_COMM_WORLD, sizeof(atomic_int));
    while (world_rank == 1 && *stage == BEFORE_READING)
        usleep(10000);
    MPI_Barrier(comm);
    require_plan(comm, "ranks=");
    MPI_Comm_free(&comm);
    meet(MPI_COMM_WORLD);
    *stage = PASSED;
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"outlasted", outlasted, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
