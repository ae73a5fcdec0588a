/* The calls that send, which the layer counts for the flush. */
#ifndef CB_SENDS_H
#define CB_SENDS_H

#include "coll_barrier/preload/calls.h"

void cb_take_over_sends(cb_function *table);

#endif
