/* MPI_Ibarrier and the persistent barrier, beside libnbc's. */
#include "mpi_bench/comms.h"
#include "mpi_bench/suites/suites.h"

#if OMPI_MAJOR_VERSION == 4
#include <mpi-ext.h>
#define MPI_Barrier_init MPIX_Barrier_init
#elif MPI_VERSION < 4 && !defined(OPEN_MPI)
/* Never reached, since such an MPI has no component. */
#define MPI_Barrier_init(comm, info, request) MPI_Ibarrier(comm, request)
#endif

static void ibarrier_episode(row *subject, int thread)
{
    (void)thread;
    MPI_Ibarrier(subject->comm, &subject->request);
    MPI_Wait(&subject->request, MPI_STATUS_IGNORE);
}

static void persistent_episode(row *subject, int thread)
{
    (void)thread;
    MPI_Start(&subject->request);
    MPI_Wait(&subject->request, MPI_STATUS_IGNORE);
}

static void run_form(const char *name, const char *title, bool persistent)
{
    table rows = table_new(name, title, 1);
    for (row_kind kind = KIND_STOCK; kind <= KIND_LOCKSTEP; kind++) {
        row *added = table_add(&rows, kind == KIND_STOCK ? "stock" : "auto", kind,
                               persistent ? persistent_episode : ibarrier_episode);
        if (!added)
            continue;
        /* The form's own calls must be what proves the server. */
        added->comm =
            comm_with(MPI_COMM_WORLD, kind == KIND_STOCK ? stock_info(NULL) : our_info(""));
        if (persistent)
            MPI_Barrier_init(added->comm, MPI_INFO_NULL, &added->request);
        added->episode(added, 0);
        added->episode(added, 0);
        prove_server(added, added->comm);
    }
    table_run(&rows);
}

void run_nonblocking_suite(void)
{
    if (!served_by_component())
        job_fail(
            "the nonblocking suite needs the component; the layer leaves those forms to stock");
    run_form("ibarrier", "MPI_Ibarrier + MPI_Wait", false);
    run_form("persistent", "Persistent barrier: MPI_Start + MPI_Wait", true);
}
