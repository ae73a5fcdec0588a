/* The memory and descriptors that live, heavily used communicators hold, and give back. */
#include "mpi_bench/comms.h"
#include "mpi_bench/suites/suites.h"

#include <dirent.h>
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BARRIERS_EACH = 40 };

typedef struct {
    long bytes; /* the heap in use, plus the whole of our shared memory */
    long descriptors;
} holdings;

static holdings count_holdings(void)
{
#if __GLIBC_PREREQ(2, 33)
    holdings held = {(long)mallinfo2().uordblks, 0};
#else
    holdings held = {(unsigned)mallinfo().uordblks, 0};
#endif
    FILE *maps = fopen("/proc/self/maps", "re");
    for (char line[512], *rest; maps && fgets(line, sizeof line, maps);) {
        if (!strstr(line, "memfd:lockstep"))
            continue;
        unsigned long start = strtoul(line, &rest, 16);
        held.bytes += (long)(strtoul(rest + 1, NULL, 16) - start);
    }
    if (maps)
        fclose(maps);
    DIR *folder = opendir("/proc/self/fd");
    while (folder && readdir(folder))
        held.descriptors++;
    if (folder)
        closedir(folder);
    return held;
}

static void use_heavily(MPI_Comm comm)
{
    for (int i = 0; i < BARRIERS_EACH; i++)
        MPI_Barrier(comm);
    MPI_Request request;
    MPI_Ibarrier(comm, &request);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
}

static void measure(row subject)
{
    int count = job.options.communicators;
    MPI_Comm *comms = job_allocate((size_t)count, sizeof(MPI_Comm));
    holdings before = count_holdings();
    for (int i = 0; i < count; i++) {
        comms[i] =
            comm_with(MPI_COMM_WORLD, subject.kind == KIND_STOCK ? stock_info(NULL) : our_info(""));
        use_heavily(comms[i]);
    }
    holdings live = count_holdings();
    prove_server(&subject, comms[count - 1]);
    for (int i = 0; i < count; i++)
        MPI_Comm_free(&comms[i]);
    holdings after = count_holdings();
    free(comms);
    if (job.rank == 0)
        printf(job.options.csv ? "%s,%d,%ld,%ld,%ld\n" : "%-8s %14d %12ld %16ld %12ld\n",
               subject.name, count, (live.bytes - before.bytes) / count,
               (after.bytes - before.bytes) / count, live.descriptors - before.descriptors);
}

void run_memory_suite(void)
{
    if (job.rank == 0 && job.options.csv) {
        puts("barrier,communicators,bytes_each,bytes_each_after_free,descriptors");
    } else if (job.rank == 0) {
        print_heading("Held by live communicators on rank 0, MPI's own share included", 1);
        printf("%-8s %14s %12s %16s %12s\n", "barrier", "communicators", "bytes each",
               "after freeing", "descriptors");
    }
    measure((row){.name = "stock", .kind = KIND_STOCK});
    measure((row){.name = "auto", .kind = KIND_LOCKSTEP});
}
