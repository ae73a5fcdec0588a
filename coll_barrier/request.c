/* MPI_Ibarrier and the persistent barrier. */
#include "coll_barrier/module.h"
#include "coll_barrier/request_queue.h"

#include <ompi/info/info.h>

/* Persistent requests may be started in any order, so each is a stream of its own. */
typedef struct {
    cb_stream stream;
    cb_account *account;
} persistent_state;

static OBJ_CLASS_INSTANCE(cb_request, ompi_request_t, NULL, NULL);

static int free_request(ompi_request_t **handle)
{
    cb_request *request = (cb_request *)*handle;
    if (!REQUEST_COMPLETE(*handle))
        return MPI_ERR_REQUEST;
    if (request->super.req_persistent) {
        cb_stream_reset(request->stream);
        free(request->stream);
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
        cb_account_add_start(((persistent_state *)request->stream)->account);
        activate(request);
    }
    return OMPI_SUCCESS;
}

static cb_request *new_request(cb_stream *stream, bool persistent)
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
    request->super.req_mpi_object.comm = stream->transport.comm;
    OBJ_RETAIN(stream->transport.comm);
    request->stream = stream;
    return request;
}

int cb_ibarrier(ompi_communicator_t *comm, ompi_request_t **result, mca_coll_base_module_t *base)
{
    (void)comm;
    cb_module *module = (cb_module *)base;
    cb_request *request = new_request(&module->stream, false);
    if (!request)
        return MPI_ERR_NO_MEM;
    if (!module->announced)
        cb_module_begin_call(module);
    module->steady_member = NULL; /* the next MPI_Barrier must see this one through first */
    cb_account_add_episode(&module->account);
    *result = &request->super;
    activate(request);
    return OMPI_SUCCESS;
}

static ls_outcome poll_preparation(void *stream)
{
    bool served;
    return cb_stream_prepare(stream, &served);
}

/* MPI lets this call wait for the other ranks. Setting up now means that even the first start
 * needs no help from a rank that has gone off to compute. */
int cb_barrier_init(ompi_communicator_t *comm, struct ompi_info_t *info, ompi_request_t **result,
                    mca_coll_base_module_t *base)
{
    cb_module *module = (cb_module *)base;
    persistent_state *state = malloc(sizeof *state);
    if (!state)
        return MPI_ERR_NO_MEM;
    cb_module_begin_call(module);
    cb_stream *stream = &state->stream;
    state->account = &module->account;
    cb_stream_open(stream, cb_transport_private(comm));
    cb_wishes_apply(&stream->wishes, comm->super.s_info);
    cb_wishes_apply(&stream->wishes, info ? &info->super : NULL);
    stream->wishes.config.values[CB_WARMUP] = 0;

    ls_waiter waiter = cb_stream_lone_waiter(stream);
    int error = cb_stream_error(
        stream, ls_wait(&waiter, (ls_goal){.poll = poll_preparation, .subject = stream}));
    cb_request *request = error ? NULL : new_request(stream, true);
    if (!request) {
        cb_stream_reset(stream);
        free(state);
        return error ? error : MPI_ERR_NO_MEM;
    }
    cb_module_note_persistent(module, stream);
    *result = &request->super;
    return OMPI_SUCCESS;
}
