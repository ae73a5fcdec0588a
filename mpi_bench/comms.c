#include "mpi_bench/comms.h"

#include <stdio.h>
#include <string.h>

static MPI_Info info_with_preference(const char *preference, const char *excluded)
{
    char value[64];
    snprintf(value, sizeof value, "%s%s^%s", preference ? preference : "", preference ? "," : "",
             excluded);
    MPI_Info info;
    MPI_Info_create(&info);
    MPI_Info_set(info, "ompi_comm_coll_preference", value);
    return info;
}

MPI_Info stock_info(const char *preference)
{
    return info_with_preference(preference, "barrier");
}

MPI_Info our_info(const char *keys)
{
    /* Excludes nothing, but makes creation cost the same as stock's. */
    MPI_Info info = info_with_preference(NULL, "nothing");
    char copy[256], key[MPI_MAX_INFO_KEY];
    snprintf(copy, sizeof copy, "%s", keys);
    for (char *rest = copy, *value; (value = strsep(&rest, " ")) && *value;) {
        snprintf(key, sizeof key, "coll_barrier_%s", strsep(&value, "="));
        MPI_Info_set(info, key, value);
    }
    return info;
}

MPI_Comm comm_with(MPI_Comm parent, MPI_Info info)
{
    MPI_Comm comm;
    MPI_Comm_dup_with_info(parent, info, &comm);
    MPI_Info_free(&info);
    return comm;
}

void prove_server(row *subject, MPI_Comm comm)
{
    int served = 0, ours = subject->kind == KIND_LOCKSTEP;
    MPI_Info info;
    MPI_Comm_get_info(comm, &info);
#if MPI_VERSION >= 4
    MPI_Info_get_string(info, "coll_barrier_plan", &(int){sizeof subject->plan}, subject->plan,
                        &served);
#else
    MPI_Info_get(info, "coll_barrier_plan", MPI_MAX_INFO_VAL, subject->plan, &served);
#endif
    MPI_Info_free(&info);
    int wrong = !served != !ours;
    MPI_Allreduce(MPI_IN_PLACE, &wrong, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
    if (wrong && ours)
        job_fail("Lockstep did not serve the row \"%s\", so it cannot be timed as ours.\n"
                 "Start the benchmark as `mpirun ... lockstep-exec lockstep-bench`; "
                 "`lockstep-exec --check` tells what is wrong.",
                 subject->name);
    if (wrong)
        job_fail("Lockstep served the row \"%s\", so it cannot be timed as stock", subject->name);
}

void give_comm(row *subject, MPI_Info info)
{
    if (job.ranks < 2)
        job_fail("this suite needs at least 2 ranks: mpirun -np 2 lockstep-exec lockstep-bench");
    subject->comm = comm_with(MPI_COMM_WORLD, info);
    MPI_Barrier(subject->comm);
    prove_server(subject, subject->comm);
}

void add_stock_and_auto(table *rows, void (*episode)(row *, int))
{
    give_comm(table_add(rows, "stock", KIND_STOCK, episode), stock_info(NULL));
    row *ours = table_add(rows, "auto", KIND_LOCKSTEP, episode);
    if (ours)
        give_comm(ours, our_info(""));
}

bool served_by_component(void)
{
    row probe = {.name = "auto", .kind = KIND_LOCKSTEP};
    give_comm(&probe, our_info(""));
    MPI_Comm_free(&probe.comm);
    return strstr(probe.plan, "via=component");
}

void barrier_episode(row *subject, int thread)
{
    (void)thread;
    MPI_Barrier(subject->comm);
}
