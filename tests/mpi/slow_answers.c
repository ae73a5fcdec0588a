/* A barrier that ends, and is freed, while its ranks are still looking up their places. */
#include "tests/mpi/support.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <unistd.h>

static _Atomic(atomic_int *) ranks_asked;
static atomic_bool was_asked, has_passed;

/* Takes the place of libc's, which Lockstep calls to name a frame. */
int dladdr1(const void *address, Dl_info *info, void **extra_info, int flags)
{
    if (ranks_asked && !atomic_exchange(&was_asked, true)) {
        ++*ranks_asked;
        while (!has_passed)
            dawdle();
        usleep(300000);
    }
    return ((__typeof__(dladdr1) *)dlsym(RTLD_NEXT, "dladdr1"))(address, info, extra_info, flags);
}

static void outlasted(void)
{
    MPI_Comm comm = dup_with(MPI_COMM_WORLD, "timeout=0.2");
    ranks_asked = share(MPI_COMM_WORLD, sizeof(atomic_int));
    while (world_rank == 1 && *ranks_asked < world_size)
        usleep(100000);
    MPI_Barrier(comm);
    has_passed = true;
    require_plan(comm, "ranks=");
    MPI_Comm_free(&comm);
}

int main(int argc, char **argv)
{
    static const scenario scenarios[] = {{"outlasted", outlasted, 0}};
    return run_scenario(argc, argv, scenarios, COUNT_OF(scenarios));
}
