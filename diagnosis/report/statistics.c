#include "coll_barrier/common/statistics.h"

#include "diagnosis/report/rank_tree.h"
#include "diagnosis/report/run_queue.h"
#include "shm_layer/clock.h"

#include <stdlib.h>

enum { GROUP = CB_BATCH / 64, FIRST_CAPACITY = 16 };

atomic_bool cb_timing;
cb_statistics cb_freed_statistics;

typedef struct {
    ls_transport *transport;
    ls_waiter waiter;
    ls_request request;
    ls_outcome state; /* nothing is sent after a failure */
} comparison;

static ls_outcome poll_exchange(void *exchange)
{
    return ls_exchange_poll(exchange);
}

static ls_outcome poll_request(void *subject)
{
    comparison *batch = subject;
    return ls_request_test(batch->transport, &batch->request);
}

static void transfer(comparison *batch, ls_message message, bool sending)
{
    const ls_transport_calls *calls = batch->transport->calls;
    if (batch->state == LS_DONE)
        batch->state =
            (sending ? calls->send : calls->receive)(batch->transport, &message, &batch->request);
    if (batch->state == LS_DONE)
        batch->state =
            ls_wait(&batch->waiter, (ls_condition){.poll = poll_request, .subject = batch});
}

static void send_waits(void *batch, int peer, const void *data, size_t bytes)
{
    transfer(batch, (ls_message){peer, LS_CHANNEL_REDUCE + 1, (void *)data, bytes}, true);
}

static size_t receive_waits(void *batch, int peer, void *data, size_t bytes)
{
    transfer(batch, (ls_message){peer, LS_CHANNEL_REDUCE + 1, data, bytes}, false);
    return ((comparison *)batch)->state == LS_DONE ? bytes : 0;
}

/* Over a tree, since an exchange can meet a contribution twice and so cannot add. */
static ls_outcome compare_groups(ls_waits *waits, uint64_t groups, comparison *batch)
{
    ls_episode_waits *episodes = malloc(sizeof *episodes * 2 * CB_BATCH), *end = episodes;
    if (!episodes)
        return LS_OUT_OF_MEMORY;
    int rank = batch->transport->rank;
    for (int i = 0; i < CB_BATCH; i++)
        if (groups >> i / GROUP & 1)
            *end++ = ls_waits_episode(waits, i, rank);
    size_t bytes = (size_t)(end - episodes) * sizeof *episodes;
    ls_tree_buffer buffer = {episodes, bytes, end, bytes};
    ls_rank_tree tree = ls_rank_tree_of((ls_tree_messages){send_waits, receive_waits, batch}, rank,
                                        batch->transport->size);
    ls_tree_reduce(&tree, buffer, ls_episodes_merge);
    ls_tree_broadcast(&tree, buffer);
    const ls_episode_waits *next = episodes;
    for (int i = 0; i < CB_BATCH && batch->state == LS_DONE; i++)
        if (groups >> i / GROUP & 1)
            ls_waits_compare(waits, i, rank, next++);
    free(episodes);
    return batch->state;
}

__attribute__((noinline)) static ls_outcome compare_batch(cb_statistics *statistics,
                                                          cb_barrier *barrier)
{
    comparison batch = {barrier->transport, cb_barrier_lone_waiter(barrier), {0}, LS_DONE};
    uint64_t groups = statistics->long_waits, scratch;
    ls_exchange exchange = ls_exchange_reduce(barrier->transport, LS_CHANNEL_REDUCE, NULL, &groups,
                                              &scratch, sizeof groups, ls_combine_or);
    ls_outcome state =
        ls_wait(&batch.waiter, (ls_condition){.poll = poll_exchange, .subject = &exchange});
    if (state == LS_DONE && groups)
        state = compare_groups(&statistics->waits, groups, &batch);
    statistics->waits.kept_count = 0;
    statistics->long_waits = 0;
    return state;
}

/* Most communicators see only a few barriers, so the room grows with use. */
__attribute__((noinline)) static bool make_room(cb_statistics *statistics,
                                                const cb_barrier *barrier, int64_t waited)
{
    if (!statistics->capacity) {
        statistics->first_wait = waited;
        statistics->first_left = ls_now();
        if (cb_barrier_lone_waiter(barrier).known_oversubscribed)
            statistics->first_queued = ls_run_queue_time();
    }
    int capacity = statistics->capacity ? 2 * statistics->capacity : FIRST_CAPACITY;
    ls_kept_wait *kept = realloc(statistics->waits.kept, (size_t)capacity * sizeof *kept);
    if (!kept)
        return false;
    statistics->waits.kept = kept;
    statistics->capacity = capacity;
    return true;
}

ls_outcome cb_statistics_keep_wait(cb_statistics *statistics, cb_barrier *barrier, int64_t waited)
{
    const ls_call_site *site = ls_call_site_of_caller();
    ls_waits *waits = &statistics->waits;
    int index = statistics->latest_site;
    if (!waits->sites || waits->sites[index].site != site)
        index = ls_waits_site_index(waits, site->key, site);
    if (index < 0 ||
        (waits->kept_count == statistics->capacity && !make_room(statistics, barrier, waited)))
        return LS_OUT_OF_MEMORY;
    statistics->latest_site = index;
    waits->sites[index].calls++;
    waits->sites[index].waited += waited;
    if (waited >= LS_CLEAR_MARGIN)
        statistics->long_waits |= UINT64_C(1) << waits->kept_count / GROUP;
    waits->kept[waits->kept_count++] = (ls_kept_wait){(float)waited, index};
    return waits->kept_count == CB_BATCH ? compare_batch(statistics, barrier) : LS_DONE;
}

void cb_statistics_retire(cb_statistics *statistics, int64_t calls)
{
    cb_count(&cb_freed_statistics.starts, calls + statistics->starts);
    cb_count(&cb_freed_statistics.waited, statistics->waited);
    ls_waits_free(&statistics->waits);
    statistics->capacity = 0;
}
