#include "mpi_bench/run_table.h"

#include "mpi_bench/detail.h"
#include "mpi_bench/measure.h"
#include "mpi_bench/output.h"

#include <stdlib.h>

static void free_row(row *done)
{
    if (done->finish)
        done->finish(done);
    if (done->request != MPI_REQUEST_NULL)
        MPI_Request_free(&done->request);
    if (done->comm != MPI_COMM_NULL)
        MPI_Comm_free(&done->comm);
    job_require(lockstep_free(&done->barrier));
    free(done->state);
    free(done);
}

void table_run(table *rows)
{
    measure_latency(rows);
    if (job.options.detail)
        measure_detail(rows);
    if (rows->prove)
        rows->prove();
    if (job.rank == 0)
        print_table(rows);
    for (int i = 0; i < rows->count; i++) {
        for (row *done = rows->rows[i], *next; done; done = next) {
            next = done->copy;
            free_row(done);
        }
    }
}
