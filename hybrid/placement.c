#include "hybrid/placement.h"

#include "hybrid/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Tells apart machines that all call themselves localhost. */
static char boot_id[40];

/* At load, because later the program may have no descriptor to spare. */
__attribute__((constructor)) static void read_boot_id(void)
{
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    if (!file)
        return;
    if (!fgets(boot_id, sizeof boot_id, file))
        boot_id[0] = '\0';
    fclose(file);
}

ls_site ls_site_of_caller(const char *host_name, int threads)
{
    uint64_t kernel = ls_hash(LS_HASH_START, boot_id, strlen(boot_id));
    uint64_t host = ls_hash(LS_HASH_START, host_name, strlen(host_name));
    return (ls_site){kernel << 32 | (uint32_t)(host ^ host >> 32), ls_binding_of_caller(),
                     threads < UINT16_MAX ? (uint16_t)threads : UINT16_MAX};
}

/* Containers on one machine each believe that they own its cores. */
static bool overfill_one_machine(const ls_site *sites, int size)
{
    int first_cpu = UINT16_MAX, last_cpu = 0;
    int64_t threads = 0;
    for (const ls_site *site = sites; site < sites + size; site++) {
        if (site->node >> 32 != sites->node >> 32)
            return false;
        first_cpu = site->binding.first_cpu < first_cpu ? site->binding.first_cpu : first_cpu;
        last_cpu = site->binding.last_cpu > last_cpu ? site->binding.last_cpu : last_cpu;
        threads += site->threads;
    }
    return threads > last_cpu - first_cpu + 1;
}

/* A rank under a sort key. */
typedef struct {
    uint64_t key;
    int rank;
} entry;

static int compare_entries(const void *left, const void *right)
{
    const entry *a = left, *b = right;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

static int run_length(const entry *entries, int first, int count)
{
    int end = first + 1;
    while (end < count && entries[end].key == entries[first].key)
        end++;
    return end - first;
}

static const ls_site *site_of(const ls_site *sites, int peer, int rank, int size)
{
    return &sites[peer >= rank ? peer - rank : peer - rank + size];
}

static bool find_nodes(ls_placement *placement, const ls_site *sites, int rank, entry *entries)
{
    ls_extent *extent = &placement->extent;
    for (int peer = 0; peer < extent->ranks; peer++)
        entries[peer] = (entry){site_of(sites, peer, rank, extent->ranks)->node, peer};
    qsort(entries, (size_t)extent->ranks, sizeof *entries, compare_entries);
    for (int first = 0, count; first < extent->ranks; first += count) {
        count = run_length(entries, first, extent->ranks);
        placement->leaders.list[extent->nodes++] = entries[first].rank;
        if (count > extent->most_ranks_per_node)
            extent->most_ranks_per_node = count;
    }
    placement->leaders.count = extent->nodes;
    ls_peers_tidy(&placement->leaders, -1);

    size_t most = (size_t)extent->most_ranks_per_node;
    placement->locals.list = calloc(most + 1, sizeof(int));
    placement->local_bindings = calloc(most + 1, sizeof(ls_binding));
    return placement->locals.list && placement->local_bindings;
}

static void find_locals(ls_placement *placement, const ls_site *sites, int rank, entry *entries)
{
    int size = placement->extent.ranks, count = 0;
    for (int peer = 0; peer < size; peer++) {
        const ls_site *site = site_of(sites, peer, rank, size);
        if (site->node != sites[0].node)
            continue;
        if (peer == rank)
            placement->local_index = count;
        placement->locals.list[count] = peer;
        placement->local_bindings[count] = site->binding;
        placement->local_threads += site->threads;
        entries[count++] =
            (entry){(uint64_t)site->binding.first_cpu << 16 | site->binding.last_cpu, peer};
    }
    placement->locals.count = count;
    placement->threaded = placement->local_threads > count;
    placement->bindings_differ = true;

    qsort(entries, (size_t)count, sizeof *entries, compare_entries);
    for (int first = 0, sharers; first < count; first += sharers) {
        sharers = run_length(entries, first, count);
        int threads = 0;
        for (int i = first; i < first + sharers; i++)
            threads += site_of(sites, entries[i].rank, rank, size)->threads;
        placement->crowded |=
            threads > site_of(sites, entries[first].rank, rank, size)->binding.cpus;
        placement->bindings_differ &= sharers == 1;
    }
}

bool ls_placement_survey(ls_placement *placement, const ls_site *sites, int rank, int size)
{
    *placement = (ls_placement){.extent = {.ranks = size, .shm_possible = true},
                                .leaders.list = calloc((size_t)size, sizeof(int))};
    placement->crowded = placement->extent.cores_short = overfill_one_machine(sites, size);
    entry *entries = calloc((size_t)size, sizeof *entries);
    bool surveyed =
        entries && placement->leaders.list && find_nodes(placement, sites, rank, entries);
    if (surveyed)
        find_locals(placement, sites, rank, entries);
    free(entries);
    return surveyed;
}

void ls_placement_free(ls_placement *placement)
{
    free(placement->leaders.list);
    free(placement->locals.list);
    free(placement->local_bindings);
    *placement = (ls_placement){0};
}
