/* MPI_Ibarrier and the persistent barrier. */
#include "coll_barrier/component/info.h"
#include "coll_barrier/component/module.h"
#include "coll_barrier/component/operations.h"

#include <ompi/info/info.h>

/* Persistent requests may be started in any order, so each is a barrier of its own. */
typedef struct {
    cb_call_queue queue;
    cb_barrier barrier;
    cb_transport transport;
    cb_counted counted;
    cb_comm *owner;
} persistent_state;

static OBJ_CLASS_INSTANCE(cb_request, ompi_request_t, NULL, NULL);

static void free_state(persistent_state *state)
{
    cb_pvars_forget(&state->counted);
    cb_barrier_close(&state->barrier);
    free(state);
}

static int free_request(ompi_request_t **handle)
{
    cb_request *request = (cb_request *)*handle;
    if (!REQUEST_COMPLETE(*handle))
        return MPI_ERR_REQUEST;
    if (request->super.req_persistent)
        free_state((persistent_state *)request->queue);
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
        persistent_state *state = (persistent_state *)request->queue;
        /* A request that makes a node of its own has no plan until its first start is over. */
        if (state->barrier.observed.entered == 1)
            cb_comm_show_plan(state->owner, &state->barrier);
        activate(request);
    }
    return OMPI_SUCCESS;
}

static cb_request *new_request(ompi_communicator_t *comm, cb_call_queue *queue, bool persistent)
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
    request->super.req_mpi_object.comm = comm;
    OBJ_RETAIN(comm);
    request->queue = queue;
    return request;
}

int cb_ibarrier(ompi_communicator_t *comm, ompi_request_t **result, mca_coll_base_module_t *base)
{
    cb_module *module = (cb_module *)base;
    cb_request *request = new_request(comm, &module->queue, false);
    if (!request)
        return MPI_ERR_NO_MEM;
    if (module->comm.shown != CB_FINAL_PLAN)
        cb_comm_begin_call(&module->comm);
    module->comm.ready = NULL; /* the next MPI_Barrier must see this one through first */
    *result = &request->super;
    bool first = module->comm.barrier.observed.entered == 0;
    activate(request);
    /* With threads, another's progress may be changing the team by now. */
    if (first && !opal_using_threads())
        cb_comm_show_plan(&module->comm, &module->comm.barrier);
    return OMPI_SUCCESS;
}

static ls_outcome poll_agreement(void *barrier)
{
    return cb_barrier_set_up(barrier);
}

/* Only a rank with a bad key waits for the agreement, so that it can fail here. The others fail
 * when their first start completes. */
static int join(cb_barrier *barrier)
{
    if (!barrier->options.invalid)
        return cb_barrier_error(barrier, cb_barrier_join_early(barrier));
    ls_waiter waiter = cb_barrier_lone_waiter(barrier);
    ls_wait(&waiter, (ls_condition){.poll = poll_agreement, .subject = barrier});
    return MPI_ERR_INFO_VALUE;
}

/* Like stock's MPI_Barrier_init, this draws tags, and neither waits nor drives progress. */
int cb_barrier_init(ompi_communicator_t *comm, struct ompi_info_t *info, ompi_request_t **result,
                    mca_coll_base_module_t *base)
{
    cb_module *module = (cb_module *)base;
    persistent_state *state = calloc(1, sizeof *state);
    if (!state)
        return MPI_ERR_NO_MEM;
    cb_barrier *barrier = &state->barrier;
    state->owner = &module->comm;
    cb_comm_begin_call(state->owner);
    state->transport = cb_transport_private(comm);
    cb_barrier_open(barrier, module, &state->transport.base, &state->owner->barrier);
    cb_call_queue_open(&state->queue, barrier, NULL);
    barrier->serial = ++module->persistent_requests;
    cb_options options = cb_parameters.options;
    cb_info_apply(comm->super.s_info, &options);
    cb_info_apply(info ? &info->super : NULL, &options);
    cb_barrier_set_options(barrier, &options);
    cb_pvars_count(&state->counted, &barrier->observed);

    int error = join(barrier);
    cb_request *request = error ? NULL : new_request(comm, &state->queue, true);
    if (!request) {
        free_state(state);
        return error ? error : MPI_ERR_NO_MEM;
    }
    cb_comm_show_plan(state->owner, barrier);
    *result = &request->super;
    return OMPI_SUCCESS;
}
