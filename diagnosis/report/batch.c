#include "diagnosis/report/batch.h"

#include "diagnosis/report/rank_tree.h"
#include "hybrid/setup/exchange.h"

#include <stdlib.h>

typedef struct {
    ls_transport *transport;
    ls_waiter waiter;
    ls_request request;
    ls_outcome state; /* nothing is sent after a failure */
} comparison;

static ls_outcome poll_request(void *subject)
{
    comparison *batch = subject;
    return ls_request_test(batch->transport, &batch->request);
}

static void transfer(comparison *batch, ls_message message, bool sending)
{
    if (batch->state == LS_DONE)
        batch->state = ls_transport_post(batch->transport, &message, &batch->request, sending);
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

/* This goes over a tree, since an exchange can meet a contribution twice and so cannot add. */
static ls_outcome compare_groups(ls_waits *waits, uint64_t groups, comparison *batch)
{
    ls_episode_waits *episodes = malloc(sizeof *episodes * 2 * LS_BATCH), *end = episodes;
    if (!episodes)
        return LS_OUT_OF_MEMORY;
    int rank = batch->transport->rank;
    for (int i = 0; i < LS_BATCH; i++)
        if (groups >> i / LS_BATCH_GROUP & 1)
            *end++ = ls_waits_episode(waits, i, rank);
    size_t bytes = (size_t)(end - episodes) * sizeof *episodes;
    ls_tree_buffer buffer = {episodes, bytes, end, bytes};
    ls_rank_tree tree = ls_rank_tree_of((ls_tree_messages){send_waits, receive_waits, batch}, rank,
                                        batch->transport->size);
    ls_tree_reduce(&tree, buffer, ls_episodes_merge);
    ls_tree_broadcast(&tree, buffer);
    const ls_episode_waits *next = episodes;
    for (int i = 0; i < LS_BATCH && batch->state == LS_DONE; i++)
        if (groups >> i / LS_BATCH_GROUP & 1)
            ls_waits_compare(waits, i, rank, next++);
    free(episodes);
    return batch->state;
}

ls_outcome ls_compare_batch(const ls_observed *barrier, ls_waits *waits, uint64_t groups)
{
    comparison batch = {barrier->transport, barrier->calls->waiter(barrier), {0}, LS_DONE};
    uint64_t scratch;
    ls_exchange exchange = ls_exchange_reduce(barrier->transport, LS_CHANNEL_REDUCE, NULL, &groups,
                                              &scratch, sizeof groups, ls_combine_or);
    ls_outcome state =
        ls_wait(&batch.waiter, (ls_condition){.poll = ls_exchange_poll, .subject = &exchange});
    if (state == LS_DONE && groups)
        state = compare_groups(waits, groups, &batch);
    waits->kept_count = 0;
    return state;
}
