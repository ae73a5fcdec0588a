#include "coll_barrier/account.h"

#include "coll_barrier/parameters.h"

#include <math.h>

/* Below this, the order of waits says more about the barrier than about the program. */
#define CLEAR_MARGIN_NANOSECONDS 20e3F

atomic_bool cb_timing;
cb_account cb_retired_accounts;

cb_finish cb_finish_of(float wait, int rank)
{
    return (cb_finish){wait, INFINITY, rank};
}

/* A rank's wait can arrive twice in a reduction, and must not become its own runner-up. */
void cb_finish_merge(cb_finish *into, cb_finish from)
{
    if (from.least < into->least || (from.least == into->least && from.rank < into->rank)) {
        cb_finish beaten = *into;
        *into = from;
        from = beaten;
    }
    float rival = from.rank == into->rank ? from.second : from.least;
    if (rival < into->second)
        into->second = rival;
}

void cb_blame_for(cb_blame *blame, cb_finish finish)
{
    float margin = finish.second - finish.least;
    if (margin < CLEAR_MARGIN_NANOSECONDS || isinf(margin))
        return;
    blame->episodes_last++;
    blame->cost += (int64_t)margin;
}

static void merge_batches(void *into, const void *from, size_t bytes)
{
    for (size_t i = 0; i < bytes / sizeof(cb_finish); i++)
        cb_finish_merge((cb_finish *)into + i, ((const cb_finish *)from)[i]);
}

static ls_outcome poll_exchange(void *exchange)
{
    return ls_exchange_poll(exchange);
}

static ls_outcome reduce(cb_stream *stream, void *data, void *scratch, size_t bytes,
                         ls_combine *combine)
{
    ls_exchange exchange =
        ls_exchange_reduce(&stream->transport.base, data, scratch, bytes, combine);
    ls_waiter waiter = cb_stream_lone_waiter(stream);
    return ls_wait(&waiter, (ls_goal){.poll = poll_exchange, .subject = &exchange});
}

enum { GROUP = CB_BATCH / 64 };

static void merge_bits(void *into, const void *from, size_t bytes)
{
    (void)bytes;
    *(uint64_t *)into |= *(const uint64_t *)from;
}

static ls_outcome compare_batch(cb_account *account, cb_stream *stream)
{
    uint64_t telling = account->telling, scratch;
    ls_outcome state = reduce(stream, &telling, &scratch, sizeof telling, merge_bits);
    if (state != LS_DONE || !telling)
        return state;

    cb_finish *finishes = malloc(sizeof *finishes * 2 * CB_BATCH);
    if (!finishes)
        return LS_OUT_OF_MEMORY;
    int rank = stream->transport.base.rank;
    size_t count = 0;
    for (int i = 0; i < CB_BATCH; i++)
        if (telling >> i / GROUP & 1)
            finishes[count++] = cb_finish_of(account->waits ? account->waits[i] : 0, rank);
    state = reduce(stream, finishes, finishes + count, count * sizeof *finishes, merge_batches);
    for (size_t i = 0; i < count && state == LS_DONE; i++)
        if (finishes[i].rank == rank)
            cb_blame_for(&account->blame, finishes[i]);
    free(finishes);
    return state;
}

ls_outcome cb_account_keep_wait(cb_account *account, cb_stream *stream, int64_t waited)
{
    if (!cb_parameters.report)
        return LS_DONE;
    int index = (int)((account->blocking_episodes - 1) % CB_BATCH);
    if (waited > CB_BRIEF_NANOSECONDS) {
        if (!account->waits && !(account->waits = calloc(CB_BATCH, sizeof(float))))
            return LS_OUT_OF_MEMORY;
        account->waits[index] = (float)waited;
        if (account->waits[index] >= CLEAR_MARGIN_NANOSECONDS)
            account->telling |= UINT64_C(1) << index / GROUP;
    }
    if (index < CB_BATCH - 1)
        return LS_DONE;
    ls_outcome state = compare_batch(account, stream);
    free(account->waits);
    account->waits = NULL;
    account->telling = 0;
    return state;
}

void cb_account_retire(cb_account *account)
{
    cb_count(&cb_retired_accounts.episodes, account->episodes + account->starts);
    cb_count(&cb_retired_accounts.waited, account->waited);
    free(account->waits);
    account->waits = NULL;
}
