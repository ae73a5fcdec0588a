#include "diagnosis/report/site_list.h"

#include <string.h>

static size_t bytes_of(const ls_site_list *list)
{
    return offsetof(ls_site_list, sites) + list->count * sizeof *list->sites;
}

static size_t index_of(const ls_site_list *list, uint32_t key)
{
    size_t index = 0;
    while (index < list->count && list->sites[index].key != key)
        index++;
    return index;
}

/* A full list drops the site with the least waiting, whose calls then count among the others. */
static void add_site(ls_site_list *list, ls_listed_site site)
{
    size_t index = index_of(list, site.key);
    if (index < list->count)
        site.waited += list->sites[index].waited;
    else if (list->count < LS_MOST_LISTED_SITES)
        list->count++;
    else if (site.waited <= list->sites[--index].waited)
        return;
    for (; index > 0 && list->sites[index - 1].waited < site.waited; index--)
        list->sites[index] = list->sites[index - 1];
    list->sites[index] = site;
}

static size_t merge_lists(void *into, const void *from, size_t bytes)
{
    (void)bytes;
    const ls_site_list *theirs = from;
    for (size_t i = 0; i < theirs->count; i++)
        add_site(into, theirs->sites[i]);
    return bytes_of(into);
}

static ls_listed_site listed(const ls_call_site *site, int64_t waited)
{
    ls_listed_site entry = {.key = site->key, .waited = (double)waited};
    memcpy(entry.text, site->text, sizeof entry.text);
    return entry;
}

static size_t entry_for(const ls_site_list *list, const ls_site_waits *site)
{
    size_t index = index_of(list, site->key);
    const ls_call_site *own = site->site ? site->site : &ls_other_sites;
    const char *text = index < list->count ? list->sites[index].text : own->text;
    size_t first = 0;
    while (first < list->count - 1 && strcmp(list->sites[first].text, text) != 0)
        first++;
    return first;
}

void ls_site_list_agree(const ls_rank_tree *tree, const ls_waits *waits, ls_site_list *list,
                        ls_site_waits own[static LS_MOST_LISTED_SITES + 1])
{
    ls_site_list scratch;
    list->count = 0;
    for (int i = 0; i < waits->site_count; i++)
        if (waits->sites[i].site && waits->sites[i].key != ls_other_sites.key)
            add_site(list, listed(waits->sites[i].site, waits->sites[i].waited));
    ls_tree_reduce(tree, (ls_tree_buffer){list, bytes_of(list), &scratch, sizeof *list},
                   merge_lists);
    ls_tree_broadcast(tree, (ls_tree_buffer){list, bytes_of(list), NULL, sizeof *list});
    list->sites[list->count++] = listed(&ls_other_sites, 0);
    memset(own, 0, list->count * sizeof *own);
    for (int i = 0; i < waits->site_count; i++) {
        const ls_site_waits *site = &waits->sites[i];
        ls_site_waits *sum = &own[entry_for(list, site)];
        sum->calls += site->calls;
        sum->waited += site->waited;
        ls_lateness_add(&sum->lateness, &site->lateness);
    }
}
