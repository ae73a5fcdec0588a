#include "coll_barrier/common/team_cache.h"

#include "coll_barrier/parameters/parameters.h"
#include "shm_layer/clock.h"
#include "shm_layer/try_barrier.h"

#include <pthread.h>

/* Ranks that come further apart than this gain little from a quick start. */
#define PATIENCE (10 * LS_MICROSECOND)

enum { ENTRIES = 8 };

typedef struct {
    ls_group *group; /* NULL in an empty entry */
    cb_options options;
    ls_slot slot;
    ls_team *team;
    ls_flush flush;
} entry;

static pthread_mutex_t cache_lock = PTHREAD_MUTEX_INITIALIZER;
static entry cache[ENTRIES];

static entry *entry_for(const ls_group *group)
{
    return &cache[(group->digest >> 32) % ENTRIES];
}

static void discard(entry *unused)
{
    if (!unused->group)
        return;
    ls_team_destroy(unused->team);
    ls_flush_close(&unused->flush);
    ls_slot_leave(&unused->slot, unused->group);
    ls_group_release(unused->group);
    unused->group = NULL;
}

/* The report needs an agreement per communicator, which names it. And a cached team is taken over
 * by spinning, which only ranks with a CPU of their own should do. */
static bool can_serve_again(const cb_barrier *barrier)
{
    if (barrier->phase != CB_AGREED || !barrier->team || !barrier->slot.head ||
        barrier->open_calls || barrier->transport->error || barrier->has_own_placement ||
        cb_parameters.report)
        return false;
    const ls_plan *plan = &barrier->team->levels.plan;
    const ls_member *member = ls_team_member(barrier->team, 0);
    bool spins = (plan->wait == LS_WAIT_AUTO || plan->wait == LS_WAIT_SPIN) &&
                 !plan->oversubscribed && !member->waiter.shares_cpu;
    return spins && plan->shm && !plan->stock && plan->scale.nodes == 1 &&
           plan->scale.ranks <= LS_MOST_TRYING;
}

void cb_team_cache_put(cb_barrier *barrier)
{
    if (!can_serve_again(barrier))
        return;
    pthread_mutex_lock(&cache_lock);
    entry *place = entry_for(barrier->group);
    discard(place);
    *place = (entry){ls_group_retain(barrier->group), barrier->options, barrier->slot,
                     barrier->team, barrier->flush};
    pthread_mutex_unlock(&cache_lock);
    barrier->slot.head = NULL;
    barrier->team = NULL;
    barrier->flush.requests = NULL;
}

static bool suits(const entry *cached, const cb_barrier *barrier)
{
    return cached->group && cached->group->placement == barrier->group->placement &&
           cached->group->digest == barrier->group->digest && !barrier->options.invalid &&
           cb_options_agree(&cached->options, &barrier->options);
}

void cb_team_cache_take(cb_barrier *barrier)
{
    pthread_mutex_lock(&cache_lock);
    entry *place = entry_for(barrier->group), taken = *place;
    bool found = suits(place, barrier);
    if (found)
        place->group = NULL;
    pthread_mutex_unlock(&cache_lock);
    if (!found)
        return;
    ls_try_word *renewal = ls_level_spare_word(&taken.team->levels.node, CB_SEQUENCE_NONBLOCKING);
    /* An arrival ahead travels in the same line. It is harmless in a slot that all then give up,
     * but news of our sends would be lost there. */
    bool ahead = ls_flush_begin_at_once(&taken.flush);
    if (ahead)
        ls_sequence_arrive(&ls_team_member(taken.team, 0)->sequences[CB_SEQUENCE_NONBLOCKING]);
    /* Whoever comes has the options on which all agreed for this team. */
    if (!ls_try_barrier(renewal, barrier->transport->size, barrier->id, PATIENCE)) {
        discard(&taken);
        return;
    }
    ls_group_release(barrier->group);
    barrier->group = taken.group;
    barrier->slot = taken.slot;
    barrier->team = taken.team;
    barrier->flush = taken.flush;
    barrier->flush.transport = barrier->transport;
    barrier->flushing_calls = barrier->arrived_calls = ahead;
    barrier->has_cached_team = true;
    barrier->phase = CB_AGREED;
}

void cb_team_cache_clear(void)
{
    for (entry *each = cache; each < cache + ENTRIES; each++)
        discard(each);
}
