/* The job's placement, and the groups that are derived from it. */
#ifndef CB_GROUPS_H
#define CB_GROUPS_H

#include "coll_barrier/component/ompi.h"
#include "hybrid/setup/group.h"

/* Collective, in MPI_Init. */
void cb_groups_learn_job(bool ranks_known_alike);
ls_placement *cb_groups_job_placement(void); /* NULL unless it was learned */
void cb_groups_answer_searches(void);

/* A reference to the group of these ranks of the job. NULL when out of memory. */
ls_group *cb_groups_find(ompi_group_t *members);

/* The context is an ompi_group_t. */
ls_rank_map cb_world_rank_of;

/* The first must come while Open MPI still has groups. */
void cb_groups_stop_caching(void);
void cb_groups_close(void);

#endif
