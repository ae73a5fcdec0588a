#include "diagnosis/timeout/answers.h"

#include "diagnosis/stacks/place.h"
#include "shm_layer/wait/running_time.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

/* In case its holder is stopped before it can release it. */
#define CLAIM_LIFE (20 * LS_SECOND)
enum { MOST_CLAIMS = 64, MOST_CLOSED = 16 };

typedef struct {
    const ls_placement *placement;
    ls_question question;
    int64_t expires;
} claim;

static pthread_mutex_t answers_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, ls_watched) all_watched;
/* A search can outlast the barrier, and must not take those who waited in it for absent.
 * These count for one timeout, since a search for a later barrier with the same id starts later. */
static ls_watched closed[MOST_CLOSED];
static unsigned closed_count;
static claim claims[MOST_CLAIMS];
static atomic_int mpi_thread;

static void shorten_closed(const ls_watched *watched)
{
    for (ls_watched *each = closed; each < closed + MOST_CLOSED; each++)
        if (each->barrier == watched->barrier && each->timeout > watched->timeout)
            each->timeout = watched->timeout;
}

void ls_watched_add(ls_watched *watched)
{
    pthread_mutex_lock(&answers_lock);
    shorten_closed(watched);
    watched->searched.asker = LS_NOBODY;
    watched->opened_at = ls_now();
    LIST_INSERT_HEAD(&all_watched, watched, link);
    pthread_mutex_unlock(&answers_lock);
}

void ls_watched_set_timeout(ls_watched *watched, int64_t timeout)
{
    pthread_mutex_lock(&answers_lock);
    watched->timeout = timeout;
    shorten_closed(watched);
    pthread_mutex_unlock(&answers_lock);
}

void ls_watched_remove(ls_watched *watched)
{
    ls_watched_clear_stack(watched);
    pthread_mutex_lock(&answers_lock);
    LIST_REMOVE(watched, link);
    watched->closed_at = ls_now();
    if (watched->last_long_wait)
        closed[closed_count++ % MOST_CLOSED] = *watched;
    pthread_mutex_unlock(&answers_lock);
}

static void replace_stack(ls_watched *watched, ls_stack *stack, const char *call)
{
    pthread_mutex_lock(&answers_lock);
    free(watched->stack);
    watched->stack = stack;
    watched->call = call;
    pthread_mutex_unlock(&answers_lock);
}

void ls_watched_note_stack(ls_watched *watched, const char *call)
{
    ls_stack *stack = malloc(sizeof *stack);
    if (stack)
        ls_stack_of_caller(stack);
    replace_stack(watched, stack, stack ? call : NULL);
}

void ls_watched_clear_stack(ls_watched *watched)
{
    replace_stack(watched, NULL, NULL);
}

void ls_answer_for_calling_thread(void)
{
    atomic_compare_exchange_strong(&mpi_thread, &(int){0}, (int)syscall(SYS_gettid));
}

static bool same_episode(const ls_question *a, const ls_question *b)
{
    return a->barrier == b->barrier && a->sequence == b->sequence && a->episode == b->episode;
}

/* An absent rank grants claims too, so they cannot be kept with the barrier. */
static ls_presence settle_claim(const ls_placement *placement, const ls_question *question)
{
    int64_t now = ls_running_time();
    claim *unused = NULL;
    for (claim *each = claims; each < claims + MOST_CLAIMS; each++) {
        if (each->placement == placement && same_episode(&each->question, question)) {
            if (each->question.asker != question->asker && each->expires > now)
                return LS_ABSENT;
            each->expires = 0;
        }
        if (each->expires <= now)
            unused = each;
    }
    if (unused && question->kind == LS_ASK_CLAIM)
        *unused = (claim){placement, *question, now + CLAIM_LIFE};
    return unused ? LS_ARRIVED : LS_ABSENT;
}

static ls_watched *find_entered(const ls_placement *placement, const ls_question *question)
{
    for (ls_watched *each = LIST_FIRST(&all_watched); each; each = LIST_NEXT(each, link))
        if (each->placement == placement && each->barrier == question->barrier &&
            each->has_arrived(each->owner, question->sequence, question->episode))
            return each;
    for (ls_watched *each = closed; each < closed + MOST_CLOSED; each++)
        if (each->placement == placement && each->barrier == question->barrier &&
            each->last_long_wait >= question->episode && ls_now() - each->closed_at < each->timeout)
            return each;
    return NULL;
}

static const ls_watched *find_blocking_call(void)
{
    const ls_watched *each = LIST_FIRST(&all_watched);
    while (each && !each->call)
        each = LIST_NEXT(each, link);
    return each;
}

ls_answer ls_answer_to(const ls_placement *placement, const ls_question *question)
{
    bool forced = question->kind == LS_ASK_PLACE_AT_ANY_COST;
    bool wants_place = forced || question->kind == LS_ASK_PLACE;
    pthread_mutex_lock(&answers_lock);
    ls_watched *entered = find_entered(placement, question);
    ls_answer answer = {entered ? LS_ARRIVED : LS_ABSENT, LS_NOBODY, ""};
    if (question->kind == LS_ASK_CLAIM || question->kind == LS_ASK_RELEASE)
        answer.presence = (int32_t)settle_claim(placement, question);
    if (entered && entered->searched.asker != LS_NOBODY &&
        same_episode(&entered->searched, question))
        answer.other_asker = entered->searched.asker;
    /* A search that comes sooner is for an earlier barrier with the same id. */
    else if (entered && wants_place && ls_now() - entered->opened_at >= entered->timeout / 4 * 3)
        entered->searched = *question;
    const ls_watched *known = entered ? entered : find_blocking_call();
    ls_stack stack = known && known->stack ? *known->stack : (ls_stack){0};
    const char *call = known ? known->call : NULL;
    pthread_mutex_unlock(&answers_lock);

    if (wants_place && !known)
        ls_stack_of_thread(&stack, mpi_thread, forced);
    if (wants_place)
        ls_describe_place(&stack, call, answer.place, sizeof answer.place);
    return answer;
}
