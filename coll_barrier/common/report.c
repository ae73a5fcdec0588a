/* Brings every rank's records to rank 0 when MPI_Finalize begins. */
#include "coll_barrier/common/report.h"

#include "coll_barrier/common/comm.h"
#include "coll_barrier/common/parameters.h"
#include "coll_barrier/common/say.h"
#include "hybrid/setup/text.h"
#include "shm_layer/clock.h"
#include "shm_layer/region.h"

#include <errno.h>
#include <limits.h>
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

static void out_of_memory(void)
{
    cb_say("out of memory while writing the report");
}

static bool index_entries(cb_job_records *job, char *all_records, size_t bytes)
{
    job->entries = calloc(bytes / sizeof(cb_record) + 1, sizeof(cb_record *));
    for (size_t at = 0; job->entries && at < bytes; job->entry_count++) {
        job->entries[job->entry_count] = (cb_record *)(all_records + at);
        at += cb_record_bytes(job->entries[job->entry_count]);
    }
    return job->entries != NULL;
}

static void write_out(cb_job_records *job)
{
    char *text = NULL;
    size_t length = 0;
    FILE *draft = open_memstream(&text, &length);
    bool drafted = draft && cb_report_write(draft, report.as_csv, job);
    if ((draft && fclose(draft)) || !drafted) {
        out_of_memory();
        free(text);
        return;
    }
    /* Only now does an earlier report make way. Pipes and terminals cannot be truncated. */
    bool written = report.file && ls_file_size_allowed(length) &&
                   (ftruncate(fileno(report.file), 0) == 0 || errno == EINVAL) &&
                   fwrite(text, 1, length, report.file) == length && fflush(report.file) == 0;
    if (report.file && !written)
        cb_say("cannot write the report to %s (%s), so here it is", cb_parameters.report,
               strerror(errno));
    if (!written)
        dprintf(STDERR_FILENO, "%s", text);
    free(text);
}

/* Counts are in 8-byte units, so that an int reaches 16 GB. */
static void gather_and_write(MPI_Comm world, const char *records, size_t bytes,
                             const char *outranked_by)
{
    bool root = cb_front_world_rank() == 0;
    cb_job_records job = {.ranks = cb_front_world_size(),
                          .run_time = ls_now() - report.started,
                          .outranked_by = outranked_by};
    size_t ranks = root ? (size_t)job.ranks : 1;
    int units = (int)(bytes / sizeof(int64_t));
    int *counts = calloc(2 * ranks, sizeof *counts);
    job.hosts = calloc(ranks, sizeof *job.hosts);
    if (!counts || !job.hosts)
        cb_stop(true, "out of memory while writing the report");
    int *offsets = counts + ranks;
    char host[CB_HOST_SIZE] = "";
    gethostname(host, sizeof host - 1);
    host[ls_short_host_length(host)] = '\0';
    PMPI_Gather(host, CB_HOST_SIZE, MPI_CHAR, job.hosts, CB_HOST_SIZE, MPI_CHAR, 0, world);
    PMPI_Gather(&units, 1, MPI_INT, counts, 1, MPI_INT, 0, world);
    size_t total = 0;
    for (size_t rank = 0; rank < ranks; total += (size_t)counts[rank++])
        offsets[rank] = (int)total;
    char *all_records = total <= INT_MAX ? calloc(total + 1, sizeof(int64_t)) : NULL;
    int has_level = all_records != NULL;
    PMPI_Bcast(&has_level, 1, MPI_INT, 0, world);
    if (has_level)
        PMPI_Gatherv(records, units, MPI_INT64_T, all_records, counts, offsets, MPI_INT64_T, 0,
                     world);
    if (root && all_records && index_entries(&job, all_records, total * sizeof(int64_t)))
        write_out(&job);
    else if (root)
        out_of_memory();
    free(job.entries);
    free(job.hosts);
    free(all_records);
    free(counts);
}

void cb_report_finish(const char *outranked_by)
{
    cb_for_each_comm(enter_live_comm, NULL);
    size_t bytes;
    char *records = cb_records_close(&bytes);
    gather_and_write(MPI_COMM_WORLD, records, bytes, outranked_by);
    free(records);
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
