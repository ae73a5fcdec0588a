#include "diagnosis/report/table.h"

#include "shm_layer/clock.h"

#include <string.h>

enum { BUCKETS = 128 };
#define MEDIAN_PRECISION (100 * LS_MICROSECOND)

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

static size_t bytes_of(const ls_figures *figures)
{
    return offsetof(ls_figures, sites) + figures->site_count * sizeof *figures->sites;
}

static void merge_stragglers(ls_figures *into, const ls_figures *from)
{
    for (int i = 0; i < smaller(from->straggler_count, LS_MOST_STRAGGLERS); i++) {
        int at = smaller(into->straggler_count + i, LS_MOST_STRAGGLERS);
        for (; at > 0 && into->stragglers[at - 1].cost < from->stragglers[i].cost; at--)
            if (at < LS_MOST_STRAGGLERS)
                into->stragglers[at] = into->stragglers[at - 1];
        if (at < LS_MOST_STRAGGLERS)
            into->stragglers[at] = from->stragglers[i];
    }
    into->straggler_count += from->straggler_count;
}

static void merge_site(ls_site_figures *into, const ls_site_figures *from)
{
    into->calls = from->calls > into->calls ? from->calls : into->calls;
    into->waited += from->waited;
    into->callers += from->callers;
    for (int i = 0; i < smaller(from->straggler_count, LS_MOST_SITE_STRAGGLERS); i++) {
        int at = smaller(into->straggler_count + i, LS_MOST_SITE_STRAGGLERS);
        for (; at > 0 && into->stragglers[at - 1] > from->stragglers[i]; at--)
            if (at < LS_MOST_SITE_STRAGGLERS)
                into->stragglers[at] = into->stragglers[at - 1];
        if (at < LS_MOST_SITE_STRAGGLERS)
            into->stragglers[at] = from->stragglers[i];
    }
    into->straggler_count += from->straggler_count;
}

static size_t merge_figures(void *ours, const void *theirs, size_t bytes)
{
    ls_figures *into = ours;
    const ls_figures *from = theirs;
    into->members += from->members;
    into->communicators += from->communicators;
    into->episodes += from->episodes;
    into->least = from->least < into->least ? from->least : into->least;
    into->most = from->most > into->most ? from->most : into->most;
    into->waited += from->waited;
    into->imbalance += from->imbalance;
    into->outside += from->outside;
    into->uncompared += from->uncompared;
    merge_stragglers(into, from);
    for (size_t i = 0; i < into->site_count; i++)
        merge_site(&into->sites[i], &from->sites[i]);
    return bytes;
}

static void fill_in(ls_figures *figures, const ls_report_job *job, const ls_record *own,
                    const ls_site_waits *sites)
{
    const ls_lateness *lateness = &own->waits.lateness;
    ls_cost_bounds bounds = ls_cost_bounds_of(job, own);
    bool named = ls_is_straggler(lateness, bounds);
    int64_t calls = 0;
    for (size_t i = 0; i < figures->site_count; i++) {
        bool named_here = ls_is_straggler(&sites[i].lateness, bounds);
        figures->sites[i] = (ls_site_figures){
            sites[i].calls, (double)sites[i].waited, sites[i].calls > 0, named_here, {own->rank}};
        named |= named_here;
        calls += sites[i].calls;
    }
    figures->members = 1;
    figures->communicators = own->communicators;
    figures->episodes = own->shared_episodes;
    figures->least = figures->most = own->waited;
    figures->waited = (double)own->waited;
    figures->imbalance = own->waits.imbalance;
    figures->outside = (double)own->outside;
    if (own->identity.serial == LS_SERIAL_OF_THE_REST && job->record_count > 0 &&
        job->records->identity.serial == LS_SERIAL_OF_THE_REST)
        figures->uncompared = (double)job->records->waited;
    figures->straggler_count = named;
    if (!named)
        return;
    ls_straggler *straggler = figures->stragglers;
    *straggler =
        (ls_straggler){lateness->cost, (double)lateness->episodes / (double)calls, own->rank, ""};
    snprintf(straggler->host, sizeof straggler->host, "%s", job->host);
}

static size_t add_counts(void *into, const void *from, size_t bytes)
{
    for (size_t i = 0; i < bytes / sizeof(int); i++)
        ((int *)into)[i] += ((const int *)from)[i];
    return bytes;
}

/* Finds the wait with so many below it by narrowing a histogram, so nobody holds all the waits. */
static int64_t select_wait(const ls_rank_tree *tree, const ls_record *own, const int64_t range[2],
                           int below)
{
    int64_t low = range[0], width = range[1] - low + 1;
    while (width > MEDIAN_PRECISION) {
        width = (width + BUCKETS - 1) / BUCKETS;
        int counts[BUCKETS] = {0}, scratch[BUCKETS];
        if (own && own->waited >= low && (own->waited - low) / width < BUCKETS)
            counts[(own->waited - low) / width] = 1;
        ls_tree_buffer buffer = {counts, sizeof counts, scratch, sizeof counts};
        ls_tree_reduce(tree, buffer, add_counts);
        ls_tree_broadcast(tree, buffer);
        for (int i = 0; i < BUCKETS - 1 && counts[i] <= below; i++) {
            below -= counts[i];
            low += width;
        }
    }
    return low;
}

void ls_table_reduce(const ls_report_job *job, const ls_record *own, ls_table *table,
                     ls_table *scratch)
{
    const ls_rank_tree *tree = &job->tree;
    ls_figures *figures = &table->figures;
    ls_site_waits sites[LS_MOST_LISTED_SITES + 1];
    ls_site_list_agree(tree, own ? &own->waits : &(ls_waits){0}, &table->list, sites);
    *figures = (ls_figures){.least = INT64_MAX, .site_count = table->list.count};
    if (own)
        fill_in(figures, job, own, sites);
    ls_tree_reduce(tree,
                   (ls_tree_buffer){figures, bytes_of(figures), &scratch->figures, sizeof *figures},
                   merge_figures);
    int64_t range[] = {figures->least, figures->most, figures->members};
    ls_tree_broadcast(tree, (ls_tree_buffer){range, sizeof range, NULL, sizeof range});
    int members = (int)range[2];
    int64_t lower = select_wait(tree, own, range, (members - 1) / 2);
    table->median = members % 2 ? lower : (lower + select_wait(tree, own, range, members / 2)) / 2;
}
