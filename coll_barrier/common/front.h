/* What this folder needs from the front that it is linked into: the component or the layer. */
#ifndef CB_FRONT_H
#define CB_FRONT_H

#include "coll_barrier/parameters/options.h"
#include "hybrid/setup/group.h"

#include <mpi.h>

/* "component" or "preload". */
extern const char cb_front_route[];

int cb_front_world_rank(void);
int cb_front_world_size(void);

/* The number under which sends to this process are counted. Not 0. */
uint64_t cb_front_process(void);

/* Whether the launcher says that cores are short. */
bool cb_front_is_oversubscribed(void);

/* One turn of MPI's progress engine. True if it is known to have found work. */
bool cb_front_progress(void *unused);

/* The front's own record of a communicator. */
typedef struct cb_handle cb_handle;

MPI_Comm cb_front_comm(const cb_handle *handle);
const char *cb_front_name_of(const cb_handle *handle);

/* The options as the parameters and the communicator's keys stand now. */
cb_options cb_front_options_of(cb_handle *handle);

/* Gives a reference to the communicator's group, and a number that all its ranks share and no other
 * live communicator of those ranks has. The group is NULL if no placement holds all the ranks.
 * Returns false when out of memory. */
bool cb_front_group_of(cb_handle *handle, ls_group **group, uint64_t *id);

/* A member's rank in that group's placement. The context is the handle. */
ls_rank_map cb_front_placement_rank;

/* Makes the key show in MPI_Comm_get_info. */
void cb_front_show_plan(cb_handle *handle, const char *plan);

int cb_front_stock_barrier(cb_handle *handle);

#endif
