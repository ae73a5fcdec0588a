#include "coll_barrier/ledger.h"

#include <pthread.h>

/* The fuller the ledger, the busier a freed communicator must be, so churn cannot fill memory. */
static int32_t episodes_for_an_entry(int entries)
{
    return entries < 256 ? 0 : entries < 4096 ? CB_FEW_EPISODES : CB_BATCH;
}

static pthread_mutex_t ledger_lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    char *entries; /* the first sums the rest */
    size_t bytes;
    int count;
    int32_t last_serial;
    bool closed;
} ledger;

static int32_t own_world_rank(void)
{
    return (int32_t)cb_ompi_own_name().vpid;
}

cb_identity cb_ledger_propose_identity(bool first_rank)
{
    pthread_mutex_lock(&ledger_lock);
    cb_identity identity = {.episodes_for_an_entry = episodes_for_an_entry(ledger.count)};
    if (first_rank) {
        identity.world_rank = own_world_rank();
        identity.serial = ledger.last_serial = ledger.last_serial % INT32_MAX + 1;
    }
    pthread_mutex_unlock(&ledger_lock);
    return identity;
}

static cb_entry *append(int wait_count)
{
    cb_entry header = {.world_rank = own_world_rank(), .wait_count = wait_count};
    char *entries = realloc(ledger.entries, ledger.bytes + cb_entry_bytes(&header));
    if (!entries)
        return NULL;
    cb_entry *entry = memset(entries + ledger.bytes, 0, cb_entry_bytes(&header));
    *entry = header;
    ledger.entries = entries;
    ledger.bytes += cb_entry_bytes(&header);
    ledger.count++;
    return entry;
}

static cb_entry *append_for(const cb_stream *stream, const cb_account *account)
{
    cb_entry *entry = append((int)(account->blocking_episodes % CB_BATCH));
    if (!entry)
        return NULL;
    entry->identity = stream->identity;
    snprintf(entry->name, sizeof entry->name, "%s", stream->transport.comm->c_name);
    if (account->episodes > 0)
        cb_stream_describe(stream, entry->plan);
    else
        snprintf(entry->plan, sizeof entry->plan, "persistent barriers only");
    entry->size = stream->transport.base.size;
    entry->rank = stream->transport.base.rank;
    entry->blocking_episodes = account->blocking_episodes;
    entry->blame = account->blame;
    for (int i = 0; account->waits && i < entry->wait_count; i++)
        entry->waits[i] = account->waits[i];
    return entry;
}

void cb_ledger_enter(const cb_stream *stream, const cb_account *account, bool freed)
{
    int64_t episodes = account->episodes + account->starts;
    pthread_mutex_lock(&ledger_lock);
    if (!ledger.closed && stream->has_identity && (ledger.entries || append(0))) {
        bool apart = !freed || episodes >= stream->identity.episodes_for_an_entry;
        cb_entry *entry = apart ? append_for(stream, account) : NULL;
        if (!entry)
            entry = (cb_entry *)ledger.entries;
        entry->episodes += episodes;
        entry->waited += account->waited;
        if (stream->transport.base.rank == 0) {
            entry->communicators++;
            entry->shared_episodes += episodes;
        }
    }
    pthread_mutex_unlock(&ledger_lock);
}

char *cb_ledger_close(size_t *bytes)
{
    pthread_mutex_lock(&ledger_lock);
    char *entries = ledger.entries;
    *bytes = ledger.bytes;
    ledger.entries = NULL;
    ledger.closed = true;
    pthread_mutex_unlock(&ledger_lock);
    return entries;
}

void cb_ledger_reset(void)
{
    free(ledger.entries);
    memset(&ledger, 0, sizeof ledger);
}
