/* The node that all the communicators of a job share. */
#ifndef CB_JOB_NODE_H
#define CB_JOB_NODE_H

#include "hybrid/setup/node_setup.h"

/* This blocks, and is collective among the locals. It stops the job if it fails. Unless the ranks
 * are known to run Lockstep, it says so when it has waited long. */
ls_node *cb_make_job_node(ls_transport *transport, const ls_peers *locals, bool known_alike);

#endif
