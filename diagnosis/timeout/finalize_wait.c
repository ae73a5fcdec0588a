#include "diagnosis/timeout/finalize_wait.h"

#include "diagnosis/stacks/proc.h"
#include "diagnosis/timeout/presence.h"
#include "diagnosis/timeout/sharing.h"
#include "diagnosis/timeout/thread.h"
#include "shm_layer/clock.h"

#include <stdlib.h>

#define NAP (100 * LS_MICROSECOND)

/* To a search, MPI_Finalize is one more barrier. The others' ids are hashes. */
enum { FINALIZE_ID = 1 };

typedef struct {
    const ls_members *world;
    int own_rank;
    atomic_bool is_over;
} finalize_wait;

static bool has_entered(const void *owner, int sequence, int64_t episode)
{
    (void)owner, (void)sequence, (void)episode;
    return true;
}

void ls_enter_finalize(void)
{
    static ls_watched finalize = {.barrier = FINALIZE_ID, .has_entered = has_entered};
    if (!finalize.opened_at)
        ls_watched_add(&finalize);
}

/* The fence does not wait for a process that has ended, so a rank that does not listen is skipped.
 * So is one that runs and cannot answer: it may be in the fence already, and wait for this one. */
static bool is_awaited(const ls_members *world, ls_missing_member rank)
{
    return rank.presence == LS_ABSENT ||
           (rank.presence == LS_SILENT &&
            ls_proc_is_stopped(ls_finding_for(world, rank.member).endpoint.pid));
}

static void *search_until_all_have_entered(void *argument)
{
    finalize_wait *wait = argument;
    ls_question question = {
        .barrier = FINALIZE_ID, .episode = 1, .asker = wait->own_rank, .kind = LS_ASK_ONCE_ENTERED};
    for (bool awaits_one = true; awaits_one;) {
        ls_shared_result result = ls_search_shared(&question, wait->world, NULL);
        awaits_one = false;
        for (int i = 0; i < result.missing_count; i++)
            awaits_one |= is_awaited(wait->world, result.missing[i]);
        free(result.missing);
        free(result.findings);
    }
    wait->is_over = true;
    return NULL;
}

void ls_wait_ahead_of_finalize(const ls_members *world, int own_rank, bool (*progress)(void *))
{
    finalize_wait wait = {world, own_rank, false};
    pthread_t thread;
    if (!ls_start_thread(&thread, search_until_all_have_entered, &wait))
        return;
    for (; !wait.is_over; ls_sleep_for(NAP))
        progress(NULL);
    pthread_join(thread, NULL);
}
