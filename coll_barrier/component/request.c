/* MPI_Ibarrier and the persistent barrier. */
#include "coll_barrier/common/records.h"
#include "coll_barrier/component/info.h"
#include "coll_barrier/component/module.h"
#include "coll_barrier/component/operations.h"
#include "coll_barrier/component/request_queue.h"

#include <ompi/info/info.h>

/* Persistent requests may be started in any order, so each is a barrier of its own. */
typedef struct {
    cb_barrier barrier;
    cb_transport transport;
    cb_statistics *statistics;
} persistent_state;

static OBJ_CLASS_INSTANCE(cb_request, ompi_request_t, NULL, NULL);

static int free_request(ompi_request_t **handle)
{
    cb_request *request = (cb_request *)*handle;
    if (!REQUEST_COMPLETE(*handle))
        return MPI_ERR_REQUEST;
    if (request->super.req_persistent) {
        cb_barrier_reset(request->barrier);
        free(request->barrier);
    }
    ompi_communicator_t *comm = request->super.req_mpi_object.comm;
    OMPI_REQUEST_FINI(*handle);
    OBJ_RELEASE(request);
    OBJ_RELEASE(comm);
    *handle = MPI_REQUEST_NULL;
    return OMPI_SUCCESS;
}

static int refuse_cancel(ompi_request_t *request, int complete)
{
    (void)request;
    (void)complete;
    return MPI_ERR_REQUEST;
}

static void activate(cb_request *request)
{
    request->super.req_complete = REQUEST_PENDING;
    request->super.req_state = OMPI_REQUEST_ACTIVE;
    cb_request_queue_start(request);
}

static int start_persistent(size_t count, ompi_request_t **requests)
{
    for (size_t i = 0; i < count; i++) {
        cb_request *request = (cb_request *)requests[i];
        if (!REQUEST_COMPLETE(requests[i]))
            return MPI_ERR_REQUEST;
        cb_statistics_add_start(((persistent_state *)request->barrier)->statistics,
                                opal_using_threads());
        activate(request);
    }
    return OMPI_SUCCESS;
}

static cb_request *new_request(cb_barrier *barrier, bool persistent)
{
    cb_request *request = OBJ_NEW(cb_request);
    if (!request)
        return NULL;
    OMPI_REQUEST_INIT(&request->super, persistent);
    request->super.req_type = OMPI_REQUEST_COLL;
    request->super.req_status = ompi_status_empty;
    request->super.req_start = start_persistent;
    request->super.req_free = free_request;
    request->super.req_cancel = refuse_cancel;
    /* The user may free the communicator while the request lives. */
    request->super.req_mpi_object.comm = barrier->comm;
    OBJ_RETAIN(barrier->comm);
    request->barrier = barrier;
    return request;
}

int cb_ibarrier(ompi_communicator_t *comm, ompi_request_t **result, mca_coll_base_module_t *base)
{
    (void)comm;
    cb_comm *owner = &((cb_module *)base)->comm;
    cb_request *request = new_request(&owner->barrier, false);
    if (!request)
        return MPI_ERR_NO_MEM;
    if (!owner->announced)
        cb_comm_begin_call(owner);
    owner->ready = NULL; /* the next MPI_Barrier must see this one through first */
    cb_statistics_add_episode(&owner->statistics);
    *result = &request->super;
    activate(request);
    return OMPI_SUCCESS;
}

static ls_outcome poll_preparation(void *barrier)
{
    bool served;
    return cb_barrier_prepare(barrier, &served);
}

/* MPI lets this call wait for the other ranks. Setting up now means that even the first start
 * needs no help from a rank that has gone off to compute. */
int cb_barrier_init(ompi_communicator_t *comm, struct ompi_info_t *info, ompi_request_t **result,
                    mca_coll_base_module_t *base)
{
    cb_comm *owner = &((cb_module *)base)->comm;
    persistent_state *state = malloc(sizeof *state);
    if (!state)
        return MPI_ERR_NO_MEM;
    cb_comm_begin_call(owner);
    cb_barrier *barrier = &state->barrier;
    state->statistics = &owner->statistics;
    state->transport = cb_transport_private(comm);
    cb_barrier_open(barrier, comm, &state->transport.base);
    barrier->identity = cb_records_propose_identity(ompi_comm_rank(comm) == 0);
    cb_info_apply(comm->super.s_info, &barrier->options);
    cb_info_apply(info ? &info->super : NULL, &barrier->options);
    barrier->options.values.warmup = 0;

    ls_waiter waiter = cb_barrier_lone_waiter(barrier);
    int error = cb_barrier_error(
        barrier, ls_wait(&waiter, (ls_condition){.poll = poll_preparation, .subject = barrier}));
    cb_request *request = error ? NULL : new_request(barrier, true);
    if (!request) {
        cb_barrier_reset(barrier);
        free(state);
        return error ? error : MPI_ERR_NO_MEM;
    }
    cb_comm_note_persistent(owner, barrier);
    *result = &request->super;
    return OMPI_SUCCESS;
}
