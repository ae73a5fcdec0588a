/* What either front keeps for one communicator. */
#ifndef CB_COMM_H
#define CB_COMM_H

#include "coll_barrier/common/statistics.h"

#include <sys/queue.h>

typedef struct cb_comm {
    ls_member *ready;  /* set while MPI_Barrier may take its short path */
    bool keys_changed; /* for the front to set */
    bool enrolled;
    bool announced;
    bool may_lose_shm; /* the plan was shown before the ranks agreed that every node has a slot */
    bool has_persistent;
    /* Nonblocking calls that have not ended. The front counts them, and owns the barrier meanwhile.
     */
    atomic_int outstanding;
    cb_statistics statistics;
    cb_barrier barrier;
    int64_t agreement_deadline; /* 0 unless the info keys have just changed */
    LIST_ENTRY(cb_comm) link;
} cb_comm;

/* Every call that is not on the short path starts here. The first reads the info keys. */
void cb_comm_begin_call(cb_comm *comm);

/* For a front that has seen a timeout asked for: lets this rank answer searches before its first
 * call, when it may well be the absent one. */
void cb_comm_expect_timeout(cb_comm *comm);

/* Once there is a team: shows the plan in the info key and, if verbose, on standard error. */
void cb_comm_announce(cb_comm *comm);

static inline bool cb_comm_plan_is_final(const cb_comm *comm)
{
    return comm->announced && !comm->may_lose_shm;
}

/* Lets a communicator that has only persistent barriers show up like any other. */
void cb_comm_note_persistent(cb_comm *comm, const cb_barrier *persistent);

/* Local: it waits for no peer. */
void cb_comm_close(cb_comm *comm);

/* Visits the communicators that have been used, under a lock. */
void cb_for_each_comm(void (*visit)(cb_comm *, void *), void *context);

#endif
