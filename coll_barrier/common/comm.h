/* What either front keeps for one communicator. */
#ifndef CB_COMM_H
#define CB_COMM_H

#include "coll_barrier/common/statistics.h"

typedef struct cb_comm {
    ls_member *ready; /* set while MPI_Barrier may take its short path */
    cb_statistics statistics;
    struct cb_overdue *overdue; /* only while a barrier is overdue */
    int64_t agreement_deadline; /* 0 unless the info keys have just changed */
    bool keys_changed;          /* for the front to set */
    bool enrolled;
    bool announced;
    bool has_persistent;
    struct cb_comm *previous, *next;
    cb_barrier barrier;
} cb_comm;

/* From the front: the options as the parameters and the communicator's keys stand now. */
cb_options cb_front_options_of(cb_comm *comm);

/* From the front: prepare once a timeout is set, tick while waiting, and end with the wait. */
void cb_timeout_prepare(cb_comm *comm);
void cb_timeout_tick(cb_comm *comm, int64_t waited);
void cb_timeout_end(cb_comm *comm);

/* MPI_Barrier, in blocking.c. */
int cb_blocking_barrier(cb_comm *comm);

/* Every call that is not on the short path starts here. The first reads the info keys. */
void cb_comm_begin_call(cb_comm *comm);

/* Once the barrier is steady: shows its plan in the info key and, if verbose, on standard error. */
void cb_comm_announce(cb_comm *comm);

/* Lets a communicator that has only persistent barriers show up like any other. */
void cb_comm_note_persistent(cb_comm *comm, const cb_barrier *persistent);

/* Local: it waits for no peer. */
void cb_comm_close(cb_comm *comm);

/* Visits the communicators that have been used, under a lock. */
void cb_for_each_comm(void (*visit)(cb_comm *, void *), void *context);

#endif
