#include "coll_barrier/common/statistics.h"

#include "coll_barrier/common/parameters.h"

#include <math.h>
#include <stdlib.h>

/* Below this, the order of waits says more about the barrier than about the program. */
#define CLEAR_MARGIN_NANOSECONDS 20e3F

atomic_bool cb_timing;
cb_statistics cb_freed_statistics;

cb_shortest_waits cb_shortest_waits_of(float wait, int rank)
{
    return (cb_shortest_waits){wait, INFINITY, rank};
}

/* A rank's wait can arrive twice in a reduction, and must not become its own runner-up. */
void cb_shortest_waits_merge(cb_shortest_waits *into, cb_shortest_waits from)
{
    if (from.least < into->least || (from.least == into->least && from.rank < into->rank)) {
        cb_shortest_waits beaten = *into;
        *into = from;
        from = beaten;
    }
    float rival = from.rank == into->rank ? from.second : from.least;
    if (rival < into->second)
        into->second = rival;
}

void cb_lateness_add(cb_lateness *lateness, cb_shortest_waits finish)
{
    float margin = finish.second - finish.least;
    if (margin < CLEAR_MARGIN_NANOSECONDS || isinf(margin))
        return;
    lateness->episodes_last++;
    lateness->cost += (int64_t)margin;
}

static void merge_batches(void *into, const void *from, size_t bytes)
{
    for (size_t i = 0; i < bytes / sizeof(cb_shortest_waits); i++)
        cb_shortest_waits_merge((cb_shortest_waits *)into + i,
                                ((const cb_shortest_waits *)from)[i]);
}

static ls_outcome poll_exchange(void *exchange)
{
    return ls_exchange_poll(exchange);
}

static ls_outcome reduce(cb_barrier *barrier, int channel, void *data, void *scratch, size_t bytes,
                         ls_combine *combine)
{
    ls_exchange exchange =
        ls_exchange_reduce(barrier->transport, channel, NULL, data, scratch, bytes, combine);
    ls_waiter waiter = cb_barrier_lone_waiter(barrier);
    return ls_wait(&waiter, (ls_condition){.poll = poll_exchange, .subject = &exchange});
}

enum { GROUP = CB_BATCH / 64 };

static ls_outcome compare_batch(cb_statistics *statistics, cb_barrier *barrier)
{
    uint64_t long_waits = statistics->long_waits, scratch;
    ls_outcome state =
        reduce(barrier, LS_CHANNEL_REDUCE, &long_waits, &scratch, sizeof long_waits, ls_combine_or);
    if (state != LS_DONE || !long_waits)
        return state;

    cb_shortest_waits *finishes = malloc(sizeof *finishes * 2 * CB_BATCH);
    if (!finishes)
        return LS_OUT_OF_MEMORY;
    int rank = barrier->transport->rank;
    size_t count = 0;
    for (int i = 0; i < CB_BATCH; i++)
        if (long_waits >> i / GROUP & 1)
            finishes[count++] =
                cb_shortest_waits_of(statistics->waits ? statistics->waits[i] : 0, rank);
    state = reduce(barrier, LS_CHANNEL_REDUCE + 1, finishes, finishes + count,
                   count * sizeof *finishes, merge_batches);
    for (size_t i = 0; i < count && state == LS_DONE; i++)
        if (finishes[i].rank == rank)
            cb_lateness_add(&statistics->lateness, finishes[i]);
    free(finishes);
    return state;
}

ls_outcome cb_statistics_keep_wait(cb_statistics *statistics, cb_barrier *barrier, int64_t waited)
{
    if (!cb_parameters.report)
        return LS_DONE;
    int index = (int)((statistics->blocking_episodes - 1) % CB_BATCH);
    if (waited > CB_BRIEF_NANOSECONDS) {
        if (!statistics->waits && !(statistics->waits = calloc(CB_BATCH, sizeof(float))))
            return LS_OUT_OF_MEMORY;
        statistics->waits[index] = (float)waited;
        if (statistics->waits[index] >= CLEAR_MARGIN_NANOSECONDS)
            statistics->long_waits |= UINT64_C(1) << index / GROUP;
    }
    if (index < CB_BATCH - 1)
        return LS_DONE;
    ls_outcome state = compare_batch(statistics, barrier);
    free(statistics->waits);
    statistics->waits = NULL;
    statistics->long_waits = 0;
    return state;
}

void cb_statistics_retire(cb_statistics *statistics, int64_t calls)
{
    cb_count(&cb_freed_statistics.starts, calls + statistics->starts);
    cb_count(&cb_freed_statistics.waited, statistics->waited);
    free(statistics->waits);
    statistics->waits = NULL;
}
