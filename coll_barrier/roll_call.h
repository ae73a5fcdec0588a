/* Finds the ranks that have not entered an overdue barrier.
 *
 * One waiting rank calls the roll: it asks every rank, and those in the same barrier answer.
 * Whoever stays silent is missing. This does not depend on the algorithm or its state, so a rank
 * that merely waits is never blamed, and any rank may be the absent one. */
#ifndef CB_ROLL_CALL_H
#define CB_ROLL_CALL_H

#include "coll_barrier/module.h"

/* A question can reach its rank after the barrier, even after the communicator is freed. So the
 * roll is called on MPI_COMM_WORLD. A communicator that reaches beyond that is used itself, and
 * kept until the end of the job so that nothing inherits its context id. */
ompi_communicator_t *cb_roll_call_choose_comm(ompi_communicator_t *comm);

/* Before Open MPI disconnects the job: it has room only for the communicators that the program has
 * not freed. */
void cb_roll_call_release_comms(void);

/* Tells that MPI_COMM_WORLD exists, which it need not with MPI Sessions. */
void cb_roll_call_use_world(void);

/* Call now and then while waiting, and end when the barrier does. */
void cb_roll_call_tick(cb_module *module, int64_t waited);
void cb_roll_call_end(cb_module *module);

void cb_roll_call_close(void);

/* missing_text.c: "ranks 3 (node01), 8-11 (node02)", or NULL if all are present. Free it. */
char *cb_describe_missing(ompi_communicator_t *comm, const bool *present);

#endif
