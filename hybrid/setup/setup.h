/* Forms a team, collectively and without blocking: the ranks learn where the others are, each
 * node's leader offers a segment, and all agree on whether shared memory could be had. */
#ifndef LS_SETUP_H
#define LS_SETUP_H

#include "hybrid/setup/team.h"

typedef struct ls_setup ls_setup;

/* What the attributes points to must outlive the setup. Returns NULL when out of memory. */
ls_setup *ls_setup_start(const ls_team_attributes *attributes, const char *host_name);

ls_outcome ls_setup_poll(ls_setup *setup);

/* Frees the setup and returns the team, or NULL if polling failed. If locals is not NULL it
 * receives the ranks of our node. */
ls_team *ls_setup_finish(ls_setup *setup, ls_peers *locals);

#endif
