/* shmem_barrier_all of Open MPI's OpenSHMEM, which runs MPI's barrier on a communicator of its own.
 * The library is loaded only for this suite, so that the benchmark also runs without it. */
#include "mpi_bench/comms.h"
#include "mpi_bench/suites/suites.h"

#include <dlfcn.h>
#include <stdlib.h>

typedef void shmem_call(void);

static shmem_call *barrier_all, *quiet;

static shmem_call *find_call(void *library, const char *name)
{
    shmem_call *call = library ? (shmem_call *)dlsym(library, name) : NULL;
    if (!call)
        job_fail("the openshmem suite needs Open MPI's OpenSHMEM: %s", dlerror());
    return call;
}

static void shmem_episode(row *subject, int thread)
{
    (void)subject;
    (void)thread;
    barrier_all();
}

/* A job has only one shmem_barrier_all. These two calls are what it does on stock. */
static void stock_episode(row *subject, int thread)
{
    (void)thread;
    quiet();
    MPI_Barrier(subject->comm);
}

/* OpenSHMEM's communicator is out of reach, so the component's count of barriers is the proof.
 * Reading MPI_T variables makes the component time its barriers, so this comes after the timing. */
static void prove_barrier_all_is_served(void)
{
    MPI_T_pvar_session session;
    MPI_T_pvar_handle handle;
    int index, count;
    unsigned long long before = 0, after = 0;
    MPI_T_init_thread(MPI_THREAD_SINGLE, &(int){0});
    if (MPI_T_pvar_get_index("coll_barrier_episodes", MPI_T_PVAR_CLASS_COUNTER, &index) ==
        MPI_SUCCESS) {
        MPI_T_pvar_session_create(&session);
        MPI_T_pvar_handle_alloc(session, index, NULL, &handle, &count);
        MPI_T_pvar_read(session, handle, &before);
        barrier_all();
        MPI_T_pvar_read(session, handle, &after);
        MPI_T_pvar_session_free(&session);
    }
    MPI_T_finalize();
    if (after == before)
        job_fail("Lockstep did not serve shmem_barrier_all. Is Open MPI's scoll_mpi_enable off?");
}

void prepare_openshmem_suite(void)
{
    /* With its memory hooks on, Open MPI 4.1's OpenSHMEM crashes when the program ends. */
    setenv("OMPI_MCA_memory", "^patcher", 0);
}

void run_openshmem_suite(void)
{
    if (!served_by_component())
        job_fail("the openshmem suite needs the component; the layer leaves OpenSHMEM to stock");
    void *library = dlopen("liboshmem.so.40", RTLD_NOW | RTLD_GLOBAL);
    barrier_all = find_call(library, "shmem_barrier_all");
    quiet = find_call(library, "shmem_quiet");
    find_call(library, "shmem_init")();
    job.finalize = find_call(library, "shmem_finalize");
    table rows = table_new("openshmem", "shmem_barrier_all", 1);
    rows.prove = prove_barrier_all_is_served;
    give_comm(table_add(&rows, "stock", KIND_STOCK, stock_episode), stock_info(NULL));
    table_add(&rows, "auto", KIND_LOCKSTEP, shmem_episode);
    table_run(&rows);
}
