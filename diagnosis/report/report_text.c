#include "coll_barrier/common/report_text.h"

#include <inttypes.h>

void cb_report_write_title(const cb_report_job *job)
{
    fprintf(job->output, "Lockstep barrier report: %d ranks, run time %.2f s\n", job->ranks,
            cb_seconds((double)job->run_time));
    if (*job->outranked_by)
        fprintf(job->output,
                "The %s component served MPI_Barrier, so those calls are not counted here.\n",
                job->outranked_by);
}

static double percent_of_run(const cb_report_job *job, double waited, int ranks)
{
    return 100 * waited / ranks / (double)job->run_time;
}

static void write_stragglers(FILE *file, const cb_figures *figures)
{
    for (int i = 0; i < figures->straggler_count && i < CB_MOST_STRAGGLERS; i++) {
        const cb_straggler *straggler = &figures->stragglers[i];
        double percent = 100 * straggler->share_last, cost = cb_seconds(straggler->cost);
        int decimals = percent >= 1 ? 0 : percent >= 0.01 ? 2 : 6;
        fprintf(file,
                "  straggler: rank %d (%s), last in %.*f%% of episodes, cost the others %.*f s\n",
                straggler->rank, straggler->host, decimals, percent, cost < 0.995 ? 2 : 1, cost);
    }
    if (figures->straggler_count > CB_MOST_STRAGGLERS)
        fprintf(file, "  and %d more stragglers, which a report in CSV names\n",
                figures->straggler_count - CB_MOST_STRAGGLERS);
}

static void write_site(const cb_report_job *job, const char *text, const cb_site_figures *site,
                       int members)
{
    FILE *file = job->output;
    fprintf(file, "    %s: %" PRId64 " call%s", text, site->calls, site->calls == 1 ? "" : "s");
    if (site->callers < members)
        fprintf(file, " on %d of the ranks", site->callers);
    fprintf(file, ", %.1f%% of run time", percent_of_run(job, site->waited, members));
    const char *lead = site->straggler_count == 1 ? ", waiting for rank " : ", waiting for ranks ";
    for (int i = 0; i < site->straggler_count && i < CB_MOST_SITE_STRAGGLERS; i++)
        fprintf(file, "%s%d", i ? ", " : lead, site->stragglers[i]);
    if (site->straggler_count > CB_MOST_SITE_STRAGGLERS)
        fprintf(file, " and %d more", site->straggler_count - CB_MOST_SITE_STRAGGLERS);
    fputc('\n', file);
}

/* By falling wait, which the list's order is not where several of its entries became one. */
static void write_sites(const cb_report_job *job, const cb_table *table)
{
    const cb_site_figures *sites = table->figures.sites;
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

void cb_report_write_table(const cb_report_job *job, const cb_comm_summary *comm,
                           const cb_table *table, cb_report_totals *totals)
{
    FILE *file = job->output;
    const cb_figures *figures = &table->figures;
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
            cb_seconds((double)figures->least), cb_seconds((double)table->median),
            cb_seconds((double)figures->most));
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

void cb_report_write_conclusion(const cb_report_job *job, const cb_report_totals *totals)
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
            percent_of_run(job, totals->waited, job->ranks));
    if (imbalance >= 50)
        fprintf(file, "%.0f%% of it is imbalance: the ranks arrive at different times.\n",
                imbalance);
    else
        fprintf(file, "%.0f%% of it is the barrier's own latency: call it less often.\n",
                100 - imbalance);
}
