/* The thread that takes other ranks' questions. It exists only while a timeout is set. */
#ifndef LS_LISTENER_H
#define LS_LISTENER_H

#include <stdbool.h>

/* Starts the listener unless it runs. It takes connections from this host alone, until a call says
 * that a barrier spans nodes. If this fails, the rank is taken for one without a timeout. */
bool ls_listener_start(bool spans_nodes);

void ls_listener_stop(void);

#endif
