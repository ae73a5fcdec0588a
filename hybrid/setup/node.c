#include "hybrid/setup/node.h"

#include "shm_layer/thread.h"
#include "shm_layer/topology/grouping.h"

#include <sched.h>
#include <stdlib.h>

static bool same_binding(ls_binding a, ls_binding b)
{
    return a.first_cpu == b.first_cpu && a.last_cpu == b.last_cpu;
}

void ls_node_count_cores(ls_node *node)
{
    const ls_local_rank *end = node->records + node->count;
    int first_cpu = UINT16_MAX, last_cpu = 0;
    node->bindings_differ = true;
    for (const ls_local_rank *rank = node->records; rank < end; rank++) {
        int threads_there = 0;
        for (const ls_local_rank *other = rank; other < end; other++)
            threads_there += same_binding(rank->binding, other->binding) ? other->threads : 0;
        node->oversubscribed |= threads_there > rank->binding.cpus;
        node->bindings_differ &= threads_there == rank->threads;
        node->threads += rank->threads;
        first_cpu = rank->binding.first_cpu < first_cpu ? rank->binding.first_cpu : first_cpu;
        last_cpu = rank->binding.last_cpu > last_cpu ? rank->binding.last_cpu : last_cpu;
    }
    node->oversubscribed |= node->threads > last_cpu - first_cpu + 1;
}

typedef struct {
    ls_binding *bindings;
    ls_locality *localities;
    int count;
} topology_query;

static void *ask_topology(void *argument)
{
    const topology_query *query = argument;
    ls_localities_on_this_machine(query->bindings, query->count, query->localities);
    return NULL;
}

static void fill_in_localities(ls_node *node)
{
    topology_query query = {calloc((size_t)node->count, sizeof(ls_binding)),
                            calloc((size_t)node->count, sizeof(ls_locality)), node->count};
    if (query.bindings && query.localities) {
        for (int i = 0; i < node->count; i++)
            query.bindings[i] = node->records[i].binding;
        /* Loading the topology takes more stack than a user-level thread may have. */
        pthread_t thread;
        if (ls_start_thread(&thread, ask_topology, &query))
            pthread_join(thread, NULL);
        for (int i = 0; i < node->count; i++)
            node->records[i].locality = query.localities[i];
    }
    free(query.bindings);
    free(query.localities);
}

void ls_node_find_localities(ls_node *node)
{
    enum { UNKNOWN, LOADING, KNOWN };
    if (atomic_compare_exchange_strong(node->localities_state, &(uint32_t){UNKNOWN}, LOADING)) {
        fill_in_localities(node);
        ls_word_publish(node->localities_state, KNOWN);
    }
    while (!ls_word_reached(node->localities_state, KNOWN))
        sched_yield();
}

ls_node *ls_node_retain(ls_node *node)
{
    node->references++;
    return node;
}

void ls_node_release(ls_node *node)
{
    if (!node || --node->references > 0)
        return;
    ls_region_close(&node->region);
    free(node);
}
