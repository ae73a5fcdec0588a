#include "diagnosis/report/report.h"

#include "diagnosis/report/file.h"
#include "diagnosis/report/observer.h"
#include "diagnosis/report/reduce.h"
#include "diagnosis/report/site_names.h"
#include "hybrid/setup/text.h"
#include "shm_layer/clock.h"

#include <errno.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

static struct {
    ls_report_front front;
    int64_t started; /* 0 until the job has begun */
    char host[LS_HOST_SIZE];
    ls_run run;           /* only on rank 0 */
    ls_report_file *file; /* only on rank 0 */
} report;

/* The batch system's id, or else the host and the process id of rank 0. */
static void name_job(ls_run *run)
{
    static const char *const variables[] = {"SLURM_JOB_ID", "PBS_JOBID", "LSB_JOBID"};
    const char *id = NULL, *step = getenv("SLURM_STEP_ID");
    for (size_t i = 0; !id && i < sizeof variables / sizeof *variables; i++)
        id = getenv(variables[i]);
    if (id)
        snprintf(run->job, sizeof run->job, "%s%s%s", id, step ? "." : "", step ? step : "");
    else
        snprintf(run->job, sizeof run->job, "%s:%d", report.host, (int)getpid());
}

static void describe_run(ls_run *run, const char *path)
{
    size_t length = strlen(path);
    run->as_csv = length >= 4 && strcasecmp(path + length - 4, ".csv") == 0;
    bool fits = strlen(program_invocation_name) < sizeof run->program;
    snprintf(run->program, sizeof run->program, "%s",
             fits ? program_invocation_name : program_invocation_short_name);
    struct tm date;
    time_t now = time(NULL);
    strftime(run->started, sizeof run->started, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &date));
    name_job(run);
}

void ls_report_begin(const ls_report_front *front)
{
    report.front = *front;
    report.started = ls_now();
    gethostname(report.host, sizeof report.host - 1);
    report.host[ls_short_host_length(report.host)] = '\0';
    ls_call_sites_prepare();
    if (front->rank == 0) {
        describe_run(&report.run, front->path);
        report.file = ls_report_file_open(&report.front);
    }
}

void ls_report_end(ls_tree_messages messages, const char *outranked_by)
{
    const ls_report_front *front = &report.front;
    ls_report_job job = {.front = front,
                         .tree = ls_rank_tree_of(messages, front->rank, front->ranks),
                         .host = report.host,
                         .run = report.run,
                         .outranked_by = outranked_by};
    job.run.time = ls_now() - report.started;
    ls_report_record_open_communicators();
    job.records = ls_records_take(&job.record_count);
    ls_name_sites(&job.tree, ls_newest_call_site());
    /* The program's locale may have a decimal comma. */
    locale_t plain = newlocale(LC_NUMERIC_MASK, "C", (locale_t)0);
    if (!plain)
        front->stop_for_lack_of_memory();
    job.output = report.file ? ls_report_file_begin(report.file) : NULL;
    locale_t previous = uselocale(plain);
    ls_report_reduce(&job);
    uselocale(previous);
    freelocale(plain);
    if (job.output)
        fclose(job.output);
    ls_records_free(job.records, job.record_count);
}

bool ls_report_close(void)
{
    bool had_begun = report.started;
    ls_report_forget_open_communicators();
    size_t count;
    ls_record *records = ls_records_take(&count);
    ls_records_free(records, count);
    ls_report_file_close(report.file);
    memset(&report, 0, sizeof report);
    return had_begun;
}
