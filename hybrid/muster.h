/* Forms a team, collectively and without blocking: the ranks learn where the others are, each
 * node's leader offers a segment, and all agree on whether shared memory could be had. */
#ifndef LS_MUSTER_H
#define LS_MUSTER_H

#include "hybrid/team.h"

typedef struct ls_muster ls_muster;

/* What the spec points to must outlive the muster. Returns NULL when out of memory. */
ls_muster *ls_muster_start(const ls_team_spec *spec, const char *host_name);

ls_outcome ls_muster_poll(ls_muster *muster);

/* Frees the muster and returns the team, or NULL if polling failed. If locals is not NULL it
 * receives the ranks of our node. */
ls_team *ls_muster_finish(ls_muster *muster, ls_peers *locals);

#endif
