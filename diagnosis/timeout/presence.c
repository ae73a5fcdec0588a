#include "diagnosis/timeout/presence.h"

#include "shm_layer/clock.h"

#include <pthread.h>

enum { MOST_CLOSED = 16 };

static pthread_mutex_t watched_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, ls_watched) all_watched;
static struct {
    uint64_t barrier;
    int64_t last_episode, closed_at;
} closed[MOST_CLOSED];
static unsigned closed_count;

void ls_watched_add(ls_watched *watched)
{
    watched->opened_at = ls_now();
    pthread_mutex_lock(&watched_lock);
    LIST_INSERT_HEAD(&all_watched, watched, link);
    pthread_mutex_unlock(&watched_lock);
}

void ls_watched_remove(ls_watched *watched, int64_t last_episode)
{
    pthread_mutex_lock(&watched_lock);
    LIST_REMOVE(watched, link);
    if (last_episode) {
        unsigned index = closed_count++ % MOST_CLOSED;
        closed[index].barrier = watched->barrier;
        closed[index].last_episode = last_episode;
        closed[index].closed_at = ls_now();
    }
    pthread_mutex_unlock(&watched_lock);
}

/* A later barrier can have the same id, but nobody waits in it until all have closed this one. */
static bool has_entered_and_closed(const ls_question *question)
{
    for (int i = 0; i < MOST_CLOSED; i++)
        if (closed[i].barrier == question->barrier && closed[i].last_episode >= question->episode &&
            ls_now() - closed[i].closed_at < question->waited)
            return true;
    return false;
}

static ls_watched *find_entered(const ls_question *question)
{
    ls_watched *each = LIST_FIRST(&all_watched);
    while (each && (each->barrier != question->barrier ||
                    !each->has_entered(each->owner, question->sequence, question->episode)))
        each = LIST_NEXT(each, link);
    return each;
}

static int reporter_of(ls_watched *watched, const ls_question *question)
{
    ls_question *first = &watched->reports[question->sequence != 0];
    /* If the asker has waited far longer than this barrier exists, it may mean an earlier one. */
    if (question->kind == LS_ASK_TO_REPORT && question->episode > first->episode &&
        ls_now() - watched->opened_at >= question->waited / 2)
        *first = *question;
    return first->episode == question->episode ? first->asker : LS_NOBODY;
}

void ls_answer_presence(const ls_question *question, ls_finding *own)
{
    pthread_mutex_lock(&watched_lock);
    bool has_closed = has_entered_and_closed(question);
    ls_watched *entered = has_closed ? NULL : find_entered(question);
    own->presence = entered || has_closed ? LS_ARRIVED : LS_ABSENT;
    own->reporter = entered ? reporter_of(entered, question) : LS_NOBODY;
    pthread_mutex_unlock(&watched_lock);
}
