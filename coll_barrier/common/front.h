/* What this folder needs from the front that it is linked into: the component or the layer. */
#ifndef CB_FRONT_H
#define CB_FRONT_H

#include "coll_barrier/parameters/options.h"
#include "hybrid/levels/observer.h"
#include "hybrid/setup/group.h"

#include <mpi.h>

/* "component" or "preload". */
extern const char cb_front_route[];

int cb_front_world_rank(void);
int cb_front_world_size(void);

/* The front's number for the process that has this rank in MPI_COMM_WORLD. */
uint64_t cb_front_world_process(int rank);

/* Whether all the ranks of MPI_COMM_WORLD are known to be on this node. */
bool cb_front_job_has_one_node(void);

/* Looks up the contact that a process gave at its start. Any thread may call this until the job is
 * closed. It calls no MPI, but may have to ask the launcher. */
bool cb_front_look_up_contact(uint64_t process, ls_contact *contact);

/* Whether the launcher or the user says that cores are short. */
bool cb_front_is_oversubscribed(void);

/* Gives MPI's progress engine one turn. Returns true if it is known to have found work. */
bool cb_front_progress(void *unused);

/* The front's own record of a communicator. */
typedef struct cb_handle cb_handle;

MPI_Comm cb_front_comm(const cb_handle *handle);
const char *cb_front_name_of(const cb_handle *handle);
uint64_t cb_front_process_of(const cb_handle *handle, int member);

/* The options as the parameters and the communicator's keys stand now. */
cb_options cb_front_options_of(cb_handle *handle);

/* Returns a reference to the communicator's group, or NULL when out of memory. A group that has no
 * node is the caller's alone. */
ls_group *cb_front_group_of(cb_handle *handle);

/* A number that all the communicator's ranks share, and no other live one of the same ranks has. */
uint64_t cb_front_id_of(const cb_handle *handle);

/* Makes the plan show in MPI_Comm_get_info. */
void cb_front_show_plan(cb_handle *handle, const char *plan);

int cb_front_stock_barrier(cb_handle *handle);

#endif
