#include "hybrid/setup/placement.h"

#include "hybrid/setup/text.h"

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

ls_location ls_location_of_caller(const char *host_name, int threads)
{
    uint64_t kernel = ls_hash(LS_HASH_START, boot_id, strlen(boot_id));
    uint64_t host = ls_hash(LS_HASH_START, host_name, strlen(host_name));
    return (ls_location){kernel << 32 | (uint32_t)(host ^ host >> 32), ls_binding_of_caller(),
                         threads < UINT16_MAX ? (uint16_t)threads : UINT16_MAX};
}

/* Containers on one machine each believe that they own its cores. */
static bool overfill_one_machine(const ls_location *locations, int size)
{
    int first_cpu = UINT16_MAX, last_cpu = 0;
    int64_t threads = 0;
    for (const ls_location *location = locations; location < locations + size; location++) {
        if (location->node >> 32 != locations->node >> 32)
            return false;
        first_cpu =
            location->binding.first_cpu < first_cpu ? location->binding.first_cpu : first_cpu;
        last_cpu = location->binding.last_cpu > last_cpu ? location->binding.last_cpu : last_cpu;
        threads += location->threads;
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

static const ls_location *location_of(const ls_location *locations, int peer, int rank, int size)
{
    return &locations[peer >= rank ? peer - rank : peer - rank + size];
}

static bool find_nodes(ls_placement *placement, const ls_location *locations, int rank,
                       entry *entries)
{
    ls_scale *scale = &placement->scale;
    for (int peer = 0; peer < scale->ranks; peer++)
        entries[peer] = (entry){location_of(locations, peer, rank, scale->ranks)->node, peer};
    qsort(entries, (size_t)scale->ranks, sizeof *entries, compare_entries);
    for (int first = 0, count; first < scale->ranks; first += count) {
        count = run_length(entries, first, scale->ranks);
        placement->leaders.list[scale->nodes++] = entries[first].rank;
        if (count > scale->most_ranks_per_node)
            scale->most_ranks_per_node = count;
    }
    placement->leaders.count = scale->nodes;
    ls_peers_tidy(&placement->leaders, -1);

    size_t most = (size_t)scale->most_ranks_per_node;
    placement->locals.list = calloc(most + 1, sizeof(int));
    placement->local_bindings = calloc(most + 1, sizeof(ls_binding));
    return placement->locals.list && placement->local_bindings;
}

static void find_locals(ls_placement *placement, const ls_location *locations, int rank,
                        entry *entries)
{
    int size = placement->scale.ranks, count = 0;
    for (int peer = 0; peer < size; peer++) {
        const ls_location *location = location_of(locations, peer, rank, size);
        if (location->node != locations[0].node)
            continue;
        if (peer == rank)
            placement->local_index = count;
        placement->locals.list[count] = peer;
        placement->local_bindings[count] = location->binding;
        placement->local_threads += location->threads;
        entries[count++] =
            (entry){(uint64_t)location->binding.first_cpu << 16 | location->binding.last_cpu, peer};
    }
    placement->locals.count = count;
    placement->threaded = placement->local_threads > count;
    placement->bindings_differ = true;

    qsort(entries, (size_t)count, sizeof *entries, compare_entries);
    for (int first = 0, sharers; first < count; first += sharers) {
        sharers = run_length(entries, first, count);
        int threads = 0;
        for (int i = first; i < first + sharers; i++)
            threads += location_of(locations, entries[i].rank, rank, size)->threads;
        placement->oversubscribed |=
            threads > location_of(locations, entries[first].rank, rank, size)->binding.cpus;
        placement->bindings_differ &= sharers == 1;
    }
}

bool ls_placement_survey(ls_placement *placement, const ls_location *locations, int rank, int size)
{
    *placement = (ls_placement){.scale = {.ranks = size, .shm_possible = true},
                                .leaders.list = calloc((size_t)size, sizeof(int))};
    placement->oversubscribed = placement->scale.cores_short =
        overfill_one_machine(locations, size);
    entry *entries = calloc((size_t)size, sizeof *entries);
    bool surveyed =
        entries && placement->leaders.list && find_nodes(placement, locations, rank, entries);
    if (surveyed)
        find_locals(placement, locations, rank, entries);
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
