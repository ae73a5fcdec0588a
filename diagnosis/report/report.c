/* Starts and ends the report, and gives its reduction MPI's messages and a file. */
#include "coll_barrier/common/report.h"

#include "coll_barrier/common/comm.h"
#include "coll_barrier/common/report_file.h"
#include "coll_barrier/common/report_messages.h"
#include "coll_barrier/common/report_reduce.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "hybrid/setup/text.h"
#include "shm_layer/clock.h"

#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static struct {
    int64_t started; /* 0 until arranged */
    FILE *file;      /* on rank 0, unless the report goes to standard error */
    bool as_csv;
} report;

static void enter_live_comm(cb_comm *comm, void *unused)
{
    (void)unused;
    cb_records_enter(&comm->barrier, &comm->statistics, false);
}

static void finish_over(ls_rank_tree tree, int64_t run_time, const char *outranked_by)
{
    char host[CB_HOST_SIZE] = "";
    gethostname(host, sizeof host - 1);
    host[ls_short_host_length(host)] = '\0';
    cb_report_job job = {.tree = tree,
                         .rank = cb_front_world_rank(),
                         .ranks = cb_front_world_size(),
                         .host = host,
                         .run_time = run_time,
                         .as_csv = report.as_csv,
                         .outranked_by = outranked_by};
    job.records = cb_records_close(&job.record_count);
    ls_call_sites_describe();
    /* The program's locale may have a decimal comma. */
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
    job.output = job.rank == 0 ? cb_report_file_begin(report.file) : NULL;
    if (!plain || (job.rank == 0 && !job.output))
        cb_stop(true, "out of memory while writing the report");
    locale_t previous = uselocale(plain);
    cb_report_reduce(&job);
    uselocale(previous);
    freelocale(plain);
    if (job.output)
        fclose(job.output);
    cb_records_free(job.records, job.record_count);
}

void cb_report_finish(const char *outranked_by)
{
    int64_t run_time = ls_now() - report.started;
    cb_for_each_comm(enter_live_comm, NULL);
    cb_report_messages messages;
    if (!cb_report_messages_open(&messages)) {
        if (cb_front_world_rank() == 0)
            cb_say("no report was written: MPI has no communicator left for it. Free some before "
                   "MPI_Finalize");
        return;
    }
    finish_over(cb_report_messages_tree(&messages), run_time, outranked_by);
    cb_report_messages_close(&messages);
}

static void open_file(const char *path, unsigned spawned_job)
{
    size_t length = strlen(path);
    report.as_csv = length >= 4 && strcasecmp(path + length - 4, ".csv") == 0;
    /* A spawned job inherits the parameter, and must not overwrite its parent's report. */
    char own_path[PATH_MAX];
    if (spawned_job) {
        snprintf(own_path, sizeof own_path, "%s.%u", path, spawned_job);
        path = own_path;
    }
    report.file = fopen(path, "ae");
    if (!report.file)
        cb_say("coll_barrier_report: cannot write %s (%s). The report will go to standard error",
               path, strerror(errno));
}

void cb_report_arrange(unsigned spawned_job)
{
    report.started = ls_now();
    if (cb_front_world_rank() == 0 && strcmp(cb_parameters.report, "-") != 0)
        open_file(cb_parameters.report, spawned_job);
}

void cb_report_close(void)
{
    if (cb_parameters.report && !report.started && cb_front_world_rank() == 0)
        cb_say("no report was written: coll_barrier_report needs MPI_Init and MPI_Finalize");
    if (report.file)
        fclose(report.file);
    memset(&report, 0, sizeof report);
    cb_records_reset();
}
