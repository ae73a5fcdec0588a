#include "diagnosis/report/text.h"

#include "diagnosis/stacks/printable.h"

#include <inttypes.h>

void ls_report_write_title(const ls_report_job *job)
{
    fprintf(job->output, "Lockstep barrier report: %d ranks, run time %.2f s\n", job->front->ranks,
            ls_seconds((double)job->run.time));
    fputs("Program ", job->output);
    ls_write_printable(job->output, job->run.program);
    fprintf(job->output, ", started %s, job ", job->run.started);
    ls_write_printable(job->output, job->run.job);
    fputc('\n', job->output);
    if (*job->outranked_by)
        fprintf(job->output,
                "The %s component served MPI_Barrier, so those calls are not counted here.\n",
                job->outranked_by);
}

static double percent_of_run(const ls_report_job *job, double waited, int ranks)
{
    return 100 * waited / ranks / (double)job->run.time;
}

static void write_stragglers(FILE *file, const ls_figures *figures)
{
    for (int i = 0; i < figures->straggler_count && i < LS_MOST_STRAGGLERS; i++) {
        const ls_straggler *straggler = &figures->stragglers[i];
        double percent = 100 * straggler->share_last, cost = ls_seconds(straggler->cost);
        int decimals = percent >= 1 ? 0 : percent >= 0.01 ? 2 : 6;
        fprintf(file,
                "  straggler: rank %d (%s), last in %.*f%% of episodes, cost the others %.*f s\n",
                straggler->rank, straggler->host, decimals, percent, cost < 0.995 ? 2 : 1, cost);
    }
    if (figures->straggler_count > LS_MOST_STRAGGLERS)
        fprintf(file, "  and %d more stragglers, which a report in CSV names\n",
                figures->straggler_count - LS_MOST_STRAGGLERS);
}

static void write_site(const ls_report_job *job, const char *text, const ls_site_figures *site,
                       int members)
{
    FILE *file = job->output;
    fprintf(file, "    %s: %" PRId64 " call%s", text, site->calls, site->calls == 1 ? "" : "s");
    if (site->callers < members)
        fprintf(file, " on %d of the ranks", site->callers);
    fprintf(file, ", %.1f%% of run time", percent_of_run(job, site->waited, members));
    const char *lead = site->straggler_count == 1 ? ", waiting for rank " : ", waiting for ranks ";
    for (int i = 0; i < site->straggler_count && i < LS_MOST_SITE_STRAGGLERS; i++)
        fprintf(file, "%s%d", i ? ", " : lead, site->stragglers[i]);
    if (site->straggler_count > LS_MOST_SITE_STRAGGLERS)
        fprintf(file, " and %d more", site->straggler_count - LS_MOST_SITE_STRAGGLERS);
    fputc('\n', file);
}

/* The sites come by falling wait. The list is out of that order where entries of equal text were
 * summed. */
static void write_sites(const ls_report_job *job, const ls_table *table)
{
    const ls_site_figures *sites = table->figures.sites;
    bool shown[LS_MOST_LISTED_SITES + 1] = {0};
    for (bool first = true;; first = false) {
        int next = -1;
        for (int i = 0; i < (int)table->figures.site_count; i++)
            if (!shown[i] && sites[i].callers && (next < 0 || sites[i].waited > sites[next].waited))
                next = i;
        if (next < 0)
            return;
        if (first)
            fputs("  call sites\n", job->output);
        shown[next] = true;
        write_site(job, table->list.sites[next].text, &sites[next], table->figures.members);
    }
}

void ls_report_write_table(const ls_report_job *job, const ls_comm_summary *comm,
                           const ls_table *table, ls_report_totals *totals)
{
    FILE *file = job->output;
    const ls_figures *figures = &table->figures;
    if (comm)
        fprintf(file, "\n\"%s\", %d ranks\n", comm->name, comm->key.size);
    else if (figures->communicators > 0)
        fprintf(file, "\n%" PRId64 " other communicator%s, summed\n", figures->communicators,
                figures->communicators == 1 ? "" : "s");
    else
        return;
    fprintf(file, "  episodes       %" PRId64 "\n", comm ? comm->episodes : figures->episodes);
    fprintf(file, "  waiting        %.1f%% of run time\n",
            percent_of_run(job, figures->waited, figures->members));
    fprintf(file, "  wait per rank  least %.3f s, median %.3f s, most %.3f s\n",
            ls_seconds((double)figures->least), ls_seconds((double)table->median),
            ls_seconds((double)figures->most));
    if (comm)
        fprintf(file, "  algorithm      %s\n", comm->plan);
    write_stragglers(file, figures);
    write_sites(job, table);

    /* Ranks that share cores leave a barrier one by one, and so come unevenly to the next. That is
     * the barrier's doing: imbalance cannot exceed the time that ranks spent outside it. */
    double most = comm ? figures->outside * (figures->members - 1) : figures->imbalance;
    totals->tables++;
    totals->waited += figures->waited;
    totals->compared += figures->waited - figures->uncompared;
    totals->imbalance += figures->imbalance < most ? figures->imbalance : most;
}

void ls_report_write_conclusion(const ls_report_job *job, const ls_report_totals *totals)
{
    FILE *file = job->output;
    if (totals->tables == 0) {
        if (!*job->outranked_by)
            fputs("No barrier among two or more ranks was called.\n", file);
        return;
    }
    if (totals->compared <= 0) {
        fputs("\nNo time was spent waiting in MPI_Barrier.\n", file);
        return;
    }
    double imbalance = 100 * totals->imbalance / totals->compared;
    fprintf(file, "\nWaiting took %.1f%% of the run, and ",
            percent_of_run(job, totals->waited, job->front->ranks));
    if (imbalance >= 50)
        fprintf(file, "%.0f%% of it is imbalance: the ranks arrive at different times.\n",
                imbalance);
    else
        fprintf(file, "%.0f%% of it is the barrier's own latency: call it less often.\n",
                100 - imbalance);
}
