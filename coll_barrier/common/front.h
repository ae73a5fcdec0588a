/* What this folder needs from the front that it is linked into. */
#ifndef CB_FRONT_H
#define CB_FRONT_H

#include <mpi.h>

#include <stdbool.h>
#include <stddef.h>

int cb_front_world_rank(void);
int cb_front_world_size(void);

/* Whether the launcher says that cores are short. */
bool cb_front_is_oversubscribed(void);

/* One turn of MPI's progress engine, which does not yield. True if it is known to have found work.
 */
bool cb_front_progress(void *unused);

const char *cb_front_name_of(MPI_Comm comm);
void cb_front_host_of(MPI_Comm comm, int rank, char *host, size_t size);

/* Makes the key show in MPI_Comm_get_info. */
void cb_front_show_key(MPI_Comm comm, const char *key, const char *value);

#endif
