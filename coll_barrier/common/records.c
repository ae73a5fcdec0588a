#include "coll_barrier/common/records.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The fuller the records, the busier a freed communicator must be, so churn cannot fill memory. */
static int32_t episodes_for_an_entry(int entries)
{
    return entries < 256 ? 0 : entries < 4096 ? CB_FEW_EPISODES : CB_BATCH;
}

static pthread_mutex_t records_lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    char *entries; /* the first sums the rest */
    size_t bytes;
    int count;
    int32_t last_serial;
    bool closed;
} records;

cb_identity cb_records_propose_identity(bool first_rank)
{
    pthread_mutex_lock(&records_lock);
    cb_identity identity = {.episodes_for_an_entry = episodes_for_an_entry(records.count)};
    if (first_rank) {
        identity.world_rank = cb_front_world_rank();
        identity.serial = records.last_serial = records.last_serial % INT32_MAX + 1;
    }
    pthread_mutex_unlock(&records_lock);
    return identity;
}

static cb_record *append(int wait_count)
{
    cb_record header = {.world_rank = cb_front_world_rank(), .wait_count = wait_count};
    char *entries = realloc(records.entries, records.bytes + cb_record_bytes(&header));
    if (!entries)
        return NULL;
    cb_record *entry = memset(entries + records.bytes, 0, cb_record_bytes(&header));
    *entry = header;
    records.entries = entries;
    records.bytes += cb_record_bytes(&header);
    records.count++;
    return entry;
}

static cb_record *append_for(const cb_barrier *barrier, const cb_statistics *statistics)
{
    cb_record *entry = append((int)(statistics->blocking_episodes % CB_BATCH));
    if (!entry)
        return NULL;
    entry->identity = barrier->identity;
    snprintf(entry->name, sizeof entry->name, "%s", cb_front_name_of(barrier->handle));
    if (barrier->calls > 0)
        cb_barrier_describe(barrier, entry->plan);
    else
        snprintf(entry->plan, sizeof entry->plan, "persistent barriers only");
    entry->size = barrier->transport->size;
    entry->rank = barrier->transport->rank;
    entry->blocking_episodes = statistics->blocking_episodes;
    entry->lateness = statistics->lateness;
    for (int i = 0; statistics->waits && i < entry->wait_count; i++)
        entry->waits[i] = statistics->waits[i];
    return entry;
}

void cb_records_enter(const cb_barrier *barrier, const cb_statistics *statistics, bool freed)
{
    int64_t episodes = barrier->calls + statistics->starts;
    pthread_mutex_lock(&records_lock);
    if (!records.closed && barrier->has_identity && (records.entries || append(0))) {
        bool apart = !freed || episodes >= barrier->identity.episodes_for_an_entry;
        cb_record *entry = apart ? append_for(barrier, statistics) : NULL;
        if (!entry)
            entry = (cb_record *)records.entries;
        entry->episodes += episodes;
        entry->waited += statistics->waited;
        if (barrier->transport->rank == 0) {
            entry->communicators++;
            entry->shared_episodes += episodes;
        }
    }
    pthread_mutex_unlock(&records_lock);
}

char *cb_records_close(size_t *bytes)
{
    pthread_mutex_lock(&records_lock);
    char *entries = records.entries;
    *bytes = records.bytes;
    records.entries = NULL;
    records.closed = true;
    pthread_mutex_unlock(&records_lock);
    return entries;
}

void cb_records_reset(void)
{
    free(records.entries);
    memset(&records, 0, sizeof records);
}
