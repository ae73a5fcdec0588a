/* Finds the ranks that have not entered an overdue barrier.
 *
 * One waiting rank asks every rank, and those in the same barrier answer.
 * Whoever stays silent is missing. This does not depend on the algorithm or its state, so a rank
 * that merely waits is never blamed, and any rank may be the absent one. */
#ifndef CB_TIMEOUT_H
#define CB_TIMEOUT_H

/* Before Open MPI disconnects the job: it has room only for the communicators that the program has
 * not freed. */
void cb_timeout_release_comms(void);

/* Tells that MPI_COMM_WORLD exists, which it need not with MPI Sessions. */
void cb_timeout_use_world(void);

void cb_timeout_close(void);

#endif
