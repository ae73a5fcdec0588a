/* Communicators that are proven to run stock's barrier, or ours. */
#ifndef BENCH_COMMS_H
#define BENCH_COMMS_H

#include "mpi_bench/table.h"

/* For MPI_Comm_dup_with_info. The preference is a component to put first, or NULL. */
MPI_Info stock_info(const char *preference);

/* Keys is "name=value name=value", without the coll_barrier_ prefix. */
MPI_Info our_info(const char *keys);

/* Frees the info. */
MPI_Comm comm_with(MPI_Comm parent, MPI_Info info);

/* Ends the job unless Lockstep has served the communicator exactly if the row is ours.
 * Notes the plan in the row. */
void prove_server(row *subject, MPI_Comm comm);

/* Gives the row a communicator and proves who serves it. */
void give_comm(row *subject, MPI_Info info);

void add_stock_and_auto(table *rows, void (*episode)(row *, int));

/* Collective. False under the preloaded layer, which serves MPI_Barrier alone. */
bool served_by_component(void);

void barrier_episode(row *subject, int thread);

#endif
