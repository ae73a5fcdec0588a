#include "hybrid/levels/send_counts.h"

#include <pthread.h>
#include <stdlib.h>

enum { BUCKET_BITS = 9 };

atomic_uint ls_sends_counted;
bool ls_sends_are_concurrent;

/* The lists only grow, at their heads, so readers need no lock. */
static pthread_mutex_t growth_lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic(ls_send_count *) buckets[1 << BUCKET_BITS];

static ls_send_count to_unknown;
static atomic_uint starts_counted;

static _Atomic(ls_send_count *) *bucket_of(uint64_t process)
{
    return &buckets[process * UINT64_C(0x9e3779b97f4a7c15) >> (64 - BUCKET_BITS)];
}

static ls_send_count *find(uint64_t process)
{
    if (process == LS_UNKNOWN_PROCESS)
        return &to_unknown;
    /* Acquire makes the entry visible as it was filled in. */
    ls_send_count *count = atomic_load_explicit(bucket_of(process), memory_order_acquire);
    while (count && count->process != process)
        count = count->next;
    return count;
}

ls_send_count *ls_send_count_for(uint64_t process)
{
    pthread_mutex_lock(&growth_lock);
    ls_send_count *count = find(process);
    if (!count && (count = calloc(1, sizeof *count))) {
        count->process = process;
        count->next = *bucket_of(process);
        *bucket_of(process) = count;
    }
    pthread_mutex_unlock(&growth_lock);
    return count;
}

/* A locked instruction would wait for the previous send to leave the core, so one thread does
 * without. Relaxed order is enough: whatever orders a send before a barrier orders its count too.
 */
static void add(atomic_uint *counter, unsigned amount)
{
    if (ls_sends_are_concurrent)
        atomic_fetch_add_explicit(counter, amount, memory_order_relaxed);
    else
        atomic_store_explicit(counter, atomic_load_explicit(counter, memory_order_relaxed) + amount,
                              memory_order_relaxed);
}

void ls_count_send(uint64_t process)
{
    ls_send_count *count = find(process);
    if (!count)
        return;
    add(&count->sent, 1);
    add(&ls_sends_counted, 1);
}

void ls_note_persistent_send(uint64_t process)
{
    ls_send_count *count = find(process);
    if (count)
        count->has_persistent_sends = true;
}

void ls_count_starts(unsigned starts)
{
    add(&starts_counted, starts);
    add(&ls_sends_counted, 1);
}

unsigned ls_sends_to(const ls_send_count *count)
{
    bool persistent = count->has_persistent_sends || to_unknown.has_persistent_sends;
    return count->sent + to_unknown.sent + (persistent ? starts_counted : 0);
}
