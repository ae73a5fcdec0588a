/* The MPI_T performance variables, which are this process's totals over all its barriers. */
#ifndef CB_PVARS_H
#define CB_PVARS_H

#include "coll_barrier/component/ompi.h"
#include "hybrid/levels/observer.h"

#include <sys/queue.h>

/* A barrier's part in the totals. It starts zeroed. */
typedef struct cb_counted {
    ls_observer timer; /* attached only once someone has asked for the time */
    ls_observed *barrier;
    _Atomic int64_t waited;
    LIST_ENTRY(cb_counted) link;
} cb_counted;

void cb_pvars_register(const mca_base_component_t *component);

/* Counts the barrier from now on. Call it again whenever the info stamp has changed, since that is
 * also how a barrier learns that it must be timed. */
void cb_pvars_count(cb_counted *counted, ls_observed *barrier);

/* Call this before the barrier is closed. Its counts stay in the totals. */
void cb_pvars_forget(cb_counted *counted);

#endif
