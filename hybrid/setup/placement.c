#include "hybrid/setup/placement.h"

#include "shm_layer/topology/grouping.h"

#include <sched.h>
#include <stdlib.h>

ls_local_rank *ls_placement_local(const ls_placement *placement, int rank)
{
    int low = 0, high = placement->local_count - 1;
    while (low < high) {
        int middle = (low + high) / 2;
        if (placement->locals[middle]->rank < rank)
            low = middle + 1;
        else
            high = middle;
    }
    return placement->locals[low]->rank == rank ? placement->locals[low] : NULL;
}

const char *ls_placement_host_of(const ls_placement *placement, int rank)
{
    int node = ls_node_of(placement, rank);
    if (node == placement->node)
        return placement->host;
    return placement->contacts ? placement->contacts[node].host : "unknown";
}

static void add_to(ls_node_entry *sum, int threads, uint16_t first_cpu, uint16_t last_cpu)
{
    sum->threads += threads;
    sum->first_cpu = first_cpu < sum->first_cpu ? first_cpu : sum->first_cpu;
    sum->last_cpu = last_cpu > sum->last_cpu ? last_cpu : sum->last_cpu;
}

ls_node_entry ls_placement_sum_node(const ls_placement *placement, uint32_t kernel)
{
    ls_node_entry sum = {.kernel = kernel, .first_cpu = UINT16_MAX};
    for (int i = 0; i < placement->local_count; i++) {
        const ls_local_rank *local = placement->locals[i];
        add_to(&sum, local->threads, local->binding.first_cpu, local->binding.last_cpu);
    }
    return sum;
}

/* Containers on one machine each believe that they own its cores. */
static bool overfills_one_machine(const ls_placement *placement, ls_node_entry sum)
{
    for (int node = 0; node < placement->nodes; node++) {
        if (node == placement->node)
            continue;
        const ls_node_entry *other = &placement->node_table[node];
        if (other->kernel != sum.kernel)
            return false;
        add_to(&sum, other->threads, other->first_cpu, other->last_cpu);
    }
    return sum.threads > sum.last_cpu - sum.first_cpu + 1;
}

static int by_binding(const void *left, const void *right)
{
    ls_binding a = ((const ls_local_rank *)left)->binding;
    ls_binding b = ((const ls_local_rank *)right)->binding;
    return a.first_cpu != b.first_cpu ? a.first_cpu - b.first_cpu : a.last_cpu - b.last_cpu;
}

bool ls_placement_count_cores(ls_placement *placement, uint32_t kernel)
{
    int count = placement->local_count;
    ls_local_rank *sorted = calloc((size_t)count, sizeof *sorted);
    if (!sorted)
        return false;
    for (int i = 0; i < count; i++) {
        sorted[i].binding = placement->locals[i]->binding;
        sorted[i].threads = placement->locals[i]->threads;
    }
    qsort(sorted, (size_t)count, sizeof *sorted, by_binding);

    ls_node_entry node = ls_placement_sum_node(placement, kernel);
    placement->local_threads = node.threads;
    placement->oversubscribed = placement->cores_short = overfills_one_machine(placement, node);
    placement->bindings_differ = true;
    for (int i = 0, threads = 0; i < count; i++) {
        bool shared = i > 0 && by_binding(&sorted[i - 1], &sorted[i]) == 0;
        threads = (shared ? threads : 0) + sorted[i].threads;
        placement->oversubscribed |= threads > sorted[i].binding.cpus;
        placement->bindings_differ &= !shared;
    }
    free(sorted);
    return true;
}

static void fill_in_localities(ls_placement *placement)
{
    int count = placement->local_count;
    ls_binding *bindings = calloc((size_t)count, sizeof *bindings);
    ls_locality *localities = calloc((size_t)count, sizeof *localities);
    if (bindings && localities) {
        for (int i = 0; i < count; i++)
            bindings[i] = placement->locals[i]->binding;
        ls_localities_on_this_machine(bindings, count, localities);
        for (int i = 0; i < count; i++)
            placement->locals[i]->locality = localities[i];
    }
    free(bindings);
    free(localities);
}

void ls_placement_find_localities(ls_placement *placement)
{
    enum { UNKNOWN, LOADING, KNOWN };
    ls_word *state = &placement->locals[0]->localities_state;
    if (atomic_compare_exchange_strong(state, &(uint32_t){UNKNOWN}, LOADING)) {
        fill_in_localities(placement);
        ls_word_publish(state, KNOWN);
    }
    while (!ls_word_reached(state, KNOWN))
        sched_yield();
}

ls_placement *ls_placement_retain(ls_placement *placement)
{
    placement->references++;
    return placement;
}

void ls_placement_release(ls_placement *placement)
{
    if (!placement || --placement->references > 0)
        return;
    ls_region_close(&placement->region);
    free(placement->locals);
    free(placement->private_record);
    free(placement->private_tables);
    free(placement);
}
