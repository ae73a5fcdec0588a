/* Brings every rank's ledger to rank 0 when MPI_Finalize begins. */
#include "coll_barrier/report.h"

#include "coll_barrier/module.h"
#include "coll_barrier/outranked.h"
#include "coll_barrier/parameters.h"
#include "coll_barrier/say.h"
#include "shm_layer/clock.h"
#include "shm_layer/segment.h"

#include <errno.h>
#include <strings.h>

static struct {
    int64_t started; /* 0 until arranged */
    FILE *file;      /* on rank 0, unless the report goes to standard error */
    bool as_csv;
} report;

static void enter_live_module(cb_module *module, void *unused)
{
    (void)unused;
    cb_ledger_enter(&module->stream, &module->account, false);
}

static void out_of_memory(void)
{
    cb_say("out of memory while writing the report");
}

static bool index_entries(cb_job_accounts *job, char *ledgers, size_t bytes)
{
    job->entries = calloc(bytes / sizeof(cb_entry) + 1, sizeof(cb_entry *));
    for (size_t at = 0; job->entries && at < bytes; job->entry_count++) {
        job->entries[job->entry_count] = (cb_entry *)(ledgers + at);
        at += cb_entry_bytes(job->entries[job->entry_count]);
    }
    return job->entries != NULL;
}

static void write_out(cb_job_accounts *job)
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
static void gather_and_write(MPI_Comm world, const char *ledger, size_t bytes)
{
    bool root = ompi_comm_rank(world) == 0;
    cb_job_accounts job = {.ranks = ompi_comm_size(world),
                           .run_time = ls_now() - report.started,
                           .outranked_by = cb_outranked_by};
    size_t ranks = root ? (size_t)job.ranks : 1;
    int units = (int)(bytes / sizeof(int64_t));
    int *counts = calloc(2 * ranks, sizeof *counts);
    job.hosts = calloc(ranks, sizeof *job.hosts);
    if (!counts || !job.hosts)
        cb_stop(true, "out of memory while writing the report");
    int *offsets = counts + ranks;
    char host[CB_HOST_SIZE] = "";
    cb_ompi_host_of(world, ompi_comm_rank(world), host, sizeof host);
    PMPI_Gather(host, CB_HOST_SIZE, MPI_CHAR, job.hosts, CB_HOST_SIZE, MPI_CHAR, 0, world);
    PMPI_Gather(&units, 1, MPI_INT, counts, 1, MPI_INT, 0, world);
    size_t total = 0;
    for (size_t rank = 0; rank < ranks; total += (size_t)counts[rank++])
        offsets[rank] = (int)total;
    char *ledgers = total <= INT_MAX ? calloc(total + 1, sizeof(int64_t)) : NULL;
    int has_room = ledgers != NULL;
    PMPI_Bcast(&has_room, 1, MPI_INT, 0, world);
    if (has_room)
        PMPI_Gatherv(ledger, units, MPI_INT64_T, ledgers, counts, offsets, MPI_INT64_T, 0, world);
    if (root && ledgers && index_entries(&job, ledgers, total * sizeof(int64_t)))
        write_out(&job);
    else if (root)
        out_of_memory();
    free(job.entries);
    free(job.hosts);
    free(ledgers);
    free(counts);
}

void cb_report_finish(void)
{
    cb_for_each_module(enter_live_module, NULL);
    size_t bytes;
    char *ledger = cb_ledger_close(&bytes);
    gather_and_write(MPI_COMM_WORLD, ledger, bytes);
    free(ledger);
}

static void open_file(const char *path)
{
    size_t length = strlen(path);
    report.as_csv = length >= 4 && strcasecmp(path + length - 4, ".csv") == 0;
    /* A spawned job inherits the parameter, and must not overwrite its parent's report. */
    char own_path[PATH_MAX];
    if (getenv("OMPI_PARENT_PORT")) {
        snprintf(own_path, sizeof own_path, "%s.%u", path, (unsigned)cb_ompi_own_name().jobid);
        path = own_path;
    }
    report.file = fopen(path, "ae");
    if (!report.file)
        cb_say("coll_barrier_report: cannot write %s (%s). The report will go to standard error",
               path, strerror(errno));
}

void cb_report_arrange(void)
{
    report.started = ls_now();
    if (ompi_comm_rank(MPI_COMM_WORLD) == 0 && strcmp(cb_parameters.report, "-") != 0)
        open_file(cb_parameters.report);
}

void cb_report_close(void)
{
    if (cb_parameters.report && !report.started && cb_ompi_own_name().vpid == 0)
        cb_say("no report was written: coll_barrier_report needs MPI_Init and MPI_Finalize");
    if (report.file)
        fclose(report.file);
    memset(&report, 0, sizeof report);
    cb_ledger_reset();
}
