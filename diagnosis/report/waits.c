#include "diagnosis/report/waits.h"

#include "shm_layer/clock.h"

#include <stdlib.h>

int ls_waits_site_index(ls_waits *waits, uint32_t key, const ls_call_site *site)
{
    int index = 0;
    while (index < waits->site_count && waits->sites[index].key != key)
        index++;
    if (index == waits->site_count) {
        if (index >= LS_MOST_OWN_SITES && key != ls_other_sites.key)
            return ls_waits_site_index(waits, ls_other_sites.key, &ls_other_sites);
        ls_site_waits *sites = realloc(waits->sites, (size_t)(index + 1) * sizeof *sites);
        if (!sites)
            return -1;
        sites[waits->site_count++] = (ls_site_waits){.key = key};
        waits->sites = sites;
    }
    if (site)
        waits->sites[index].site = site;
    return index;
}

ls_episode_waits ls_waits_episode(const ls_waits *waits, int kept, int rank)
{
    ls_kept_wait own = waits->kept[kept];
    return (ls_episode_waits){.least = own.length,
                              .second = __builtin_inff(),
                              .most = own.length,
                              .sum = own.length,
                              .ranks = 1,
                              .last_rank = rank,
                              .site_key = waits->sites[own.site].key};
}

static ls_episode_waits merged(ls_episode_waits a, ls_episode_waits b)
{
    if (!a.ranks || !b.ranks)
        return a.ranks ? a : b;
    if (b.least < a.least)
        return merged(b, a);
    if (b.least < a.second)
        a.second = b.least;
    if (b.most > a.most) {
        a.most = b.most;
        a.site_key = b.site_key;
    }
    a.sum += b.sum;
    a.ranks += b.ranks;
    return a;
}

size_t ls_episodes_merge(void *into, const void *from, size_t bytes)
{
    ls_episode_waits *ours = into;
    const ls_episode_waits *theirs = from;
    for (size_t i = 0; i < bytes / sizeof *ours; i++)
        ours[i] = merged(ours[i], theirs[i]);
    return bytes;
}

void ls_lateness_add(ls_lateness *into, const ls_lateness *from)
{
    into->episodes += from->episodes;
    into->cost += from->cost;
    into->net += from->net;
    into->squares += from->squares;
}

void ls_waits_compare(ls_waits *waits, int kept, int rank, const ls_episode_waits *all)
{
    double spread = all->most - all->least, margin = all->second - all->least;
    if (spread < LS_CLEAR_MARGIN)
        return;
    if (all->last_rank == rank && margin >= LS_CLEAR_MARGIN) {
        waits->episodes_last++;
        waits->margins += margin;
    }
    ls_kept_wait own = waits->kept[kept];
    double lead = own.length - all->least;
    double delay = ((double)all->sum - own.length) / (all->ranks - 1) - own.length;
    ls_lateness lateness = {lead <= spread / 4, delay > 0 ? delay : 0, delay, delay * delay};
    waits->imbalance += lead;
    ls_lateness_add(&waits->lateness, &lateness);
    /* All ranks count the episode at one site, that of the longest wait. At its own, a rank that
     * takes another branch when it is late would seem to be late always. */
    int site = all->site_key == waits->sites[own.site].key
                   ? own.site
                   : ls_waits_site_index(waits, all->site_key, NULL);
    if (site >= 0)
        ls_lateness_add(&waits->sites[site].lateness, &lateness);
}

bool ls_waits_add(ls_waits *into, const ls_waits *from)
{
    ls_lateness_add(&into->lateness, &from->lateness);
    into->episodes_last += from->episodes_last;
    into->margins += from->margins;
    into->imbalance += from->imbalance;
    for (int i = 0; i < from->site_count; i++) {
        const ls_site_waits *site = &from->sites[i];
        int index = ls_waits_site_index(into, site->key, site->site);
        if (index < 0)
            return false;
        into->sites[index].calls += site->calls;
        into->sites[index].waited += site->waited;
        ls_lateness_add(&into->sites[index].lateness, &site->lateness);
    }
    return true;
}

void ls_waits_free(ls_waits *waits)
{
    free(waits->kept);
    free(waits->sites);
    *waits = (ls_waits){0};
}

bool ls_is_straggler(const ls_lateness *lateness, ls_cost_bounds bounds)
{
    /* Chance gives a net delay of about the root of the squares. A scheduler can hold a rank up for
     * tens of milliseconds, so the smaller the delay, the more often it must have recurred. */
    static const struct {
        int64_t net;
        double deviations;
    } enough[] = {{10 * LS_MILLISECOND, 5}, {80 * LS_MILLISECOND, 2}, {200 * LS_MILLISECOND, 0}};
    double net = lateness->net < bounds.most ? lateness->net : bounds.most;
    if (net < bounds.least || lateness->net < lateness->cost / 2)
        return false;
    for (size_t i = 0; i < sizeof enough / sizeof *enough; i++)
        if (net >= (double)enough[i].net &&
            lateness->net * lateness->net >=
                enough[i].deviations * enough[i].deviations * lateness->squares)
            return true;
    return false;
}
