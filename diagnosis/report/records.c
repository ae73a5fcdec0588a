#include "diagnosis/report/records.h"

#include "diagnosis/report/batch.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* The fuller the records, the busier a freed communicator must be, so churn cannot fill memory. */
static int32_t episodes_for_an_entry(size_t entries)
{
    return entries < 256 ? 0 : entries < 4096 ? LS_FEW_EPISODES : LS_BATCH;
}

static pthread_mutex_t records_lock = PTHREAD_MUTEX_INITIALIZER;
static struct {
    ls_record *entries; /* the first sums the rest */
    size_t count, capacity;
    int32_t last_serial;
} records;

ls_identity ls_records_propose_identity(bool first_rank, int world_rank)
{
    pthread_mutex_lock(&records_lock);
    ls_identity identity = {.episodes_for_an_entry = episodes_for_an_entry(records.count)};
    if (first_rank) {
        identity.world_rank = world_rank;
        identity.serial = records.last_serial = records.last_serial % INT32_MAX + 1;
    }
    pthread_mutex_unlock(&records_lock);
    return identity;
}

static ls_record *append(void)
{
    if (!records.entries || records.count == records.capacity) {
        size_t capacity = 2 * records.capacity + 4;
        ls_record *entries = realloc(records.entries, capacity * sizeof *entries);
        if (!entries)
            return NULL;
        records.entries = entries;
        records.capacity = capacity;
    }
    return memset(&records.entries[records.count++], 0, sizeof(ls_record));
}

static void copy_kept_waits(ls_waits *into, const ls_waits *from)
{
    size_t bytes = (size_t)from->kept_count * sizeof *from->kept;
    if (bytes > 0 && (into->kept = malloc(bytes))) {
        memcpy(into->kept, from->kept, bytes);
        into->kept_count = from->kept_count;
    }
}

void ls_records_enter(const ls_record *record, bool apart)
{
    pthread_mutex_lock(&records_lock);
    if (records.entries || append()) {
        ls_record *entry = apart ? append() : NULL;
        if (entry) {
            *entry = *record;
            entry->waits = (ls_waits){0};
            if (ls_waits_add(&entry->waits, &record->waits))
                copy_kept_waits(&entry->waits, &record->waits);
        } else {
            ls_record_add(records.entries, record);
        }
    }
    pthread_mutex_unlock(&records_lock);
}

ls_record *ls_records_take(size_t *count)
{
    pthread_mutex_lock(&records_lock);
    ls_record *entries = records.entries;
    *count = records.count;
    records.entries = NULL;
    records.count = records.capacity = 0;
    pthread_mutex_unlock(&records_lock);
    return entries;
}

void ls_records_free(ls_record *entries, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ls_waits_free(&entries[i].waits);
    free(entries);
}
