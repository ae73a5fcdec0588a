/* How either front learns where its ranks are. */
#ifndef CB_PLACEMENT_H
#define CB_PLACEMENT_H

#include "hybrid/setup/setup.h"

/* Begins to learn where the transport's ranks are. NULL when out of memory. */
ls_setup *cb_start_setup(ls_transport *transport, bool for_one_barrier);

/* Collective, and blocking. Stops the job if it fails. Unless the ranks are known to be alike, it
 * says so when it has waited long. */
ls_placement *cb_learn_placement(ls_transport *transport, bool known_alike);

#endif
