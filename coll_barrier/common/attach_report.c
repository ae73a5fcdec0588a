/* Attaches the report, and gives it MPI's messages at the end of the job. They go over a
 * communicator of their own, where no receive of the program can match them. */
#include "coll_barrier/common/front.h"
#include "coll_barrier/common/observers.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "diagnosis/report/observer.h"
#include "diagnosis/report/report.h"
#include "shm_layer/clock.h"

#include <sched.h>

/* A synchronous send now and then bounds what can pile up unreceived at a parent. */
enum { SENDS_PER_SYNCHRONOUS = 16 };

#define TIME_BEFORE_NAPS (50 * LS_MICROSECOND)

typedef struct {
    MPI_Comm comm;
    unsigned sent;
} report_messages;

/* MPI's own wait may spin, and then each message costs a time slice where cores are shared. */
static void await(MPI_Request *request, MPI_Status *status)
{
    int64_t started = ls_now();
    for (int done; PMPI_Test(request, &done, status) == MPI_SUCCESS && !done;) {
        int64_t waited = ls_now() - started;
        struct timespec nap =
            ls_timespec(waited / 8 < LS_MILLISECOND ? waited / 8 : LS_MILLISECOND);
        if (waited < TIME_BEFORE_NAPS)
            sched_yield();
        else
            nanosleep(&nap, NULL);
    }
}

static void send_message(void *context, int peer, const void *data, size_t bytes)
{
    report_messages *messages = context;
    MPI_Request request;
    if (++messages->sent % SENDS_PER_SYNCHRONOUS == 0)
        PMPI_Issend(data, (int)bytes, MPI_BYTE, peer, 0, messages->comm, &request);
    else
        PMPI_Isend(data, (int)bytes, MPI_BYTE, peer, 0, messages->comm, &request);
    await(&request, MPI_STATUS_IGNORE);
}

static size_t receive_message(void *context, int peer, void *data, size_t capacity)
{
    const report_messages *messages = context;
    MPI_Request request;
    MPI_Status status;
    int bytes = 0;
    PMPI_Irecv(data, (int)capacity, MPI_BYTE, peer, 0, messages->comm, &request);
    await(&request, &status);
    PMPI_Get_count(&status, MPI_BYTE, &bytes);
    return (size_t)bytes;
}

/* Unlike a duplicate, this runs none of the program's callbacks and inherits none of its hints. */
static bool open_messages(report_messages *messages)
{
    MPI_Group all;
    MPI_Errhandler usual;
    messages->sent = 0;
    PMPI_Comm_group(MPI_COMM_WORLD, &all);
    PMPI_Comm_get_errhandler(MPI_COMM_WORLD, &usual);
    PMPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN);
    bool opened = PMPI_Comm_create(MPI_COMM_WORLD, all, &messages->comm) == MPI_SUCCESS;
    PMPI_Comm_set_errhandler(MPI_COMM_WORLD, usual);
    PMPI_Errhandler_free(&usual);
    PMPI_Group_free(&all);
    if (opened)
        PMPI_Comm_set_errhandler(messages->comm, MPI_ERRORS_ARE_FATAL);
    return opened;
}

__attribute__((noreturn)) static void stop_for_lack_of_memory(void)
{
    cb_stop(true, "out of memory for the report");
}

void cb_report_begin_job(unsigned spawned_job)
{
    ls_report_begin(&(ls_report_front){cb_front_world_rank(), cb_front_world_size(),
                                       cb_parameters.report, spawned_job, cb_say,
                                       stop_for_lack_of_memory});
}

/* A rank cannot go on without its observer, since the others would wait to compare with it. */
void cb_report_attach(ls_observed *barrier)
{
    if (!ls_report_attach(barrier, cb_front_world_rank()))
        stop_for_lack_of_memory();
}

void cb_report_end_job(const char *outranked_by)
{
    report_messages messages;
    if (open_messages(&messages)) {
        ls_report_end((ls_tree_messages){send_message, receive_message, &messages}, outranked_by);
        PMPI_Comm_free(&messages.comm);
    } else if (cb_front_world_rank() == 0) {
        cb_say("no report was written: MPI has no communicator left for it. Free some before "
               "MPI_Finalize");
    }
}

void cb_report_close(void)
{
    if (!ls_report_close() && cb_front_world_rank() == 0)
        cb_say("no report was written: coll_barrier_report needs MPI_Init and MPI_Finalize");
}
