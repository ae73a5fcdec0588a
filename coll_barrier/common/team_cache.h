/* Taking a slot and building a team cost more than two barriers, and many communicators have only
 * one or two. So a freed communicator leaves both for the next of the same ranks, on one node. */
#ifndef CB_TEAM_CACHE_H
#define CB_TEAM_CACHE_H

#include "coll_barrier/common/barrier.h"

/* Takes over the slot and the team of a barrier that is about to close, if they can serve again. */
void cb_team_cache_put(cb_barrier *barrier);

/* Before the start of a first call that blocks. The barrier goes on with a cached team, as if the
 * ranks had agreed, if all of them come for it at about the same time. Otherwise none does. */
void cb_team_cache_take(cb_barrier *barrier);

void cb_team_cache_clear(void);

#endif
