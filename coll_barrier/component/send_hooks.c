#include "coll_barrier/component/send_hooks.h"

#include "coll_barrier/component/modex.h"
#include "coll_barrier/component/pml_transport.h"
#include "coll_barrier/component/request_queue.h"

enum { BYTES_SENT_AT_ONCE = 256 };

static ompi_request_start_fn_t wrapped_start;
static bool installed;

/* Collectives use negative tags, and see their own messages through. */
static bool is_the_programs(int rank, int tag)
{
    return tag >= 0 && rank >= 0;
}

/* This is ompi_group_get_proc_name without its call into Open MPI, which a small send would notice.
 */
static uint64_t destination(ompi_communicator_t *comm, int rank)
{
    ompi_group_t *group = comm->c_remote_group;
    ompi_proc_t *peer = OMPI_GROUP_SPARSE ? NULL : group->grp_proc_pointers[rank];
    bool direct = peer && !ompi_proc_is_sentinel(peer);
    return cb_process_number(direct ? peer->super.proc_name
                                    : ompi_group_get_proc_name(group, rank));
}

static void count(ompi_communicator_t *comm, int rank, int tag)
{
    if (is_the_programs(rank, tag))
        ls_count_send(destination(comm, rank));
}

static bool may_await_receiver(size_t items, const ompi_datatype_t *type,
                               mca_pml_base_send_mode_t mode)
{
    return mode == MCA_PML_BASE_SEND_SYNCHRONOUS ||
           (mode != MCA_PML_BASE_SEND_BUFFERED && items * type->super.size > BYTES_SENT_AT_ONCE);
}

static int blocking_send(const void *data, size_t items, ompi_datatype_t *type, int rank, int tag,
                         mca_pml_base_send_mode_t mode, ompi_communicator_t *comm)
{
    /* A synchronous send has been received when it returns. */
    if (mode != MCA_PML_BASE_SEND_SYNCHRONOUS)
        count(comm, rank, tag);
    if (!cb_request_queue_is_busy() || !may_await_receiver(items, type, mode))
        return cb_pml.pml_send(data, items, type, rank, tag, mode, comm);
    /* Under pml/cm a blocking send skips the progress engine, and its receiver may be waiting for a
     * signal of ours that stock would have sent at the start. */
    ompi_request_t *request;
    int error = cb_pml.pml_isend(data, items, type, rank, tag, mode, comm, &request);
    return error ? error : ompi_request_wait(&request, MPI_STATUS_IGNORE);
}

static int nonblocking_send(const void *data, size_t items, ompi_datatype_t *type, int rank,
                            int tag, mca_pml_base_send_mode_t mode, ompi_communicator_t *comm,
                            ompi_request_t **request)
{
    count(comm, rank, tag);
    return cb_pml.pml_isend(data, items, type, rank, tag, mode, comm, request);
}

static int start(size_t starts, ompi_request_t **requests)
{
    ls_count_starts((unsigned)starts);
    return wrapped_start(starts, requests);
}

/* MPI_Start calls the request's own function, not the PML's, so we replace that. A recycled request
 * may have ours already. */
static int persistent_send(const void *data, size_t items, ompi_datatype_t *type, int rank, int tag,
                           mca_pml_base_send_mode_t mode, ompi_communicator_t *comm,
                           ompi_request_t **request)
{
    int error = cb_pml.pml_isend_init(data, items, type, rank, tag, mode, comm, request);
    if (error || !is_the_programs(rank, tag))
        return error;
    ls_note_persistent_send(destination(comm, rank));
    if (!wrapped_start)
        wrapped_start = (*request)->req_start;
    if ((*request)->req_start == wrapped_start)
        (*request)->req_start = start;
    return error;
}

void cb_send_hooks_install(void)
{
    if (installed)
        return;
    installed = true;
    ls_sends_are_concurrent = opal_using_threads();
    cb_pml = mca_pml;
    wrapped_start = NULL;
    mca_pml.pml_send = blocking_send;
    mca_pml.pml_isend = nonblocking_send;
    mca_pml.pml_isend_init = persistent_send;
}

void cb_send_hooks_remove(void)
{
    installed = false;
    if (mca_pml.pml_send != blocking_send)
        return;
    mca_pml.pml_send = cb_pml.pml_send;
    mca_pml.pml_isend = cb_pml.pml_isend;
    mca_pml.pml_isend_init = cb_pml.pml_isend_init;
}
