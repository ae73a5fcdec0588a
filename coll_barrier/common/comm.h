/* What either front keeps for one communicator. */
#ifndef CB_COMM_H
#define CB_COMM_H

#include "coll_barrier/common/barrier.h"

/* A plan is provisional until the ranks have agreed, since a node may turn out to have no slot. */
typedef enum { CB_NO_PLAN, CB_PROVISIONAL_PLAN, CB_FINAL_PLAN } cb_shown_plan;

typedef struct {
    ls_member *ready; /* set while MPI_Barrier may take its short path */
    cb_barrier barrier;
    /* The nonblocking calls that have not ended. The front counts them, and its progress engine
     * owns the barrier until none is left. */
    atomic_int outstanding;
    bool keys_changed;
    cb_shown_plan shown;
    uint64_t shown_digest;      /* a hash of the text that was shown */
    int64_t agreement_deadline; /* 0 unless the info keys have just changed */
} cb_comm;

/* Every call that is not on the short path starts here. The first reads the info keys. */
void cb_comm_begin_call(cb_comm *comm);

/* The front calls this when the info keys may have changed. */
static inline void cb_comm_note_keys(cb_comm *comm)
{
    comm->keys_changed = true;
    comm->ready = NULL;
}

/* Shows the barrier's plan, if it has one and that is news: in the info key and, if verbose, on
 * standard error. The barrier is the communicator's own, or else that of a persistent request. */
void cb_comm_show_plan(cb_comm *comm, const cb_barrier *barrier);

#endif
