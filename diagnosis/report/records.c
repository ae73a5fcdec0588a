#include "coll_barrier/common/records.h"

#include "diagnosis/report/run_queue.h"
#include "shm_layer/clock.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The fuller the records, the busier a freed communicator must be, so churn cannot fill memory. */
static int32_t episodes_for_an_entry(size_t entries)
{
    return entries < 256 ? 0 : entries < 4096 ? CB_FEW_EPISODES : CB_BATCH;
}

static pthread_mutex_t records_lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    cb_record *entries; /* the first sums the rest */
    size_t count, capacity;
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

static cb_record *append(void)
{
    if (!records.entries || records.count == records.capacity) {
        size_t capacity = 2 * records.capacity + 4;
        cb_record *entries = realloc(records.entries, capacity * sizeof *entries);
        if (!entries)
            return NULL;
        records.entries = entries;
        records.capacity = capacity;
    }
    return memset(&records.entries[records.count++], 0, sizeof(cb_record));
}

static void describe(cb_record *entry, const cb_barrier *barrier, const cb_statistics *statistics)
{
    entry->identity = barrier->identity;
    snprintf(entry->name, sizeof entry->name, "%s", cb_front_name_of(barrier->handle));
    if (barrier->calls > 0)
        cb_barrier_describe(barrier, entry->plan);
    else
        snprintf(entry->plan, sizeof entry->plan, "persistent barriers only");
    entry->size = barrier->transport->size;
    entry->rank = barrier->transport->rank;
    /* The first wait stands for the time before it, which is unknown. */
    int64_t later_waits = statistics->waited - statistics->first_wait;
    int64_t between = statistics->first_left ? ls_now() - statistics->first_left - later_waits : 0;
    entry->outside = statistics->first_wait + (between > 0 ? between : 0);
    int64_t queued = statistics->first_queued ? ls_run_queue_time() - statistics->first_queued : 0;
    entry->without_cpu = queued > later_waits ? queued - later_waits : 0;
}

static void copy_kept_waits(ls_waits *into, const ls_waits *from)
{
    size_t bytes = (size_t)from->kept_count * sizeof *from->kept;
    if (bytes > 0 && (into->kept = malloc(bytes))) {
        memcpy(into->kept, from->kept, bytes);
        into->kept_count = from->kept_count;
    }
}

void cb_records_enter(const cb_barrier *barrier, const cb_statistics *statistics, bool freed)
{
    int64_t episodes = barrier->calls + statistics->starts;
    pthread_mutex_lock(&records_lock);
    if (!records.closed && barrier->has_identity && (records.entries || append())) {
        bool first = barrier->transport->rank == 0;
        cb_record counts = {.oversubscribed = cb_barrier_lone_waiter(barrier).known_oversubscribed,
                            .communicators = first,
                            .shared_episodes = first ? episodes : 0,
                            .episodes = episodes,
                            .waited = statistics->waited,
                            .waits = statistics->waits};
        bool apart = !freed || episodes >= barrier->identity.episodes_for_an_entry;
        cb_record *entry = apart ? append() : NULL;
        if (cb_record_add(entry ? entry : records.entries, &counts) && entry)
            copy_kept_waits(&entry->waits, &statistics->waits);
        if (entry)
            describe(entry, barrier, statistics);
    }
    pthread_mutex_unlock(&records_lock);
}

cb_record *cb_records_close(size_t *count)
{
    pthread_mutex_lock(&records_lock);
    cb_record *entries = records.entries;
    *count = records.count;
    records.entries = NULL;
    records.count = 0;
    records.closed = true;
    pthread_mutex_unlock(&records_lock);
    return entries;
}

void cb_records_free(cb_record *entries, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ls_waits_free(&entries[i].waits);
    free(entries);
}

void cb_records_reset(void)
{
    cb_records_free(records.entries, records.count);
    memset(&records, 0, sizeof records);
}
