/* The component's state for one communicator. */
#ifndef CB_MODULE_H
#define CB_MODULE_H

#include "coll_barrier/account.h"
#include "coll_barrier/stream.h"

typedef struct cb_module {
    mca_coll_base_module_t super;
    ls_member *steady_member; /* set while MPI_Barrier may take its short path */
    uint64_t info_stamp;
    cb_account account;
    struct cb_roll_call *roll_call; /* only while a barrier is overdue */
    ompi_communicator_t *roll_call_comm;
    int64_t agreement_deadline; /* 0 unless the info keys have just changed */
    unsigned followed_keys;
    bool enrolled;
    bool announced;
    bool has_persistent;
    struct cb_module *previous, *next;
    cb_stream stream;
} cb_module;

mca_coll_base_module_t *cb_module_new(void);

/* Every call that is not on the short path starts here. The first reads the info keys. */
void cb_module_begin_call(cb_module *module);

/* The wishes as the parameters and the communicator's keys stand now. */
cb_wishes cb_module_read_wishes(cb_module *module);

/* Once the stream is steady: shows its plan in the info key and, if verbose, on standard error. */
void cb_module_announce(cb_module *module);

/* Lets a communicator that has only persistent barriers show up like any other. */
void cb_module_note_persistent(cb_module *module, const cb_stream *persistent);

/* Visits the modules that have been used, under a lock. */
void cb_for_each_module(void (*visit)(cb_module *, void *), void *context);

/* blocking.c and request.c */
int cb_barrier(ompi_communicator_t *comm, mca_coll_base_module_t *base);
int cb_ibarrier(ompi_communicator_t *comm, ompi_request_t **result, mca_coll_base_module_t *base);
int cb_barrier_init(ompi_communicator_t *comm, struct ompi_info_t *info, ompi_request_t **result,
                    mca_coll_base_module_t *base);

#endif
