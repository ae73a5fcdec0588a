#include "diagnosis/timeout/sharing.h"

#include "diagnosis/timeout/connection.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>
#include <unistd.h>

/* A tree of INT_MAX members is less deep than that. */
enum { CHILDREN = 3, MOST_ANCESTORS = 24 };

/* An ancestor's reply is a block with the missing members, or this one byte, which no list is. */
static const char grant = 'G';

/* ---- The ancestor ---- */

/* An episode for which ranks are asking now. */
typedef struct shared_episode {
    ls_question question;
    int askers;           /* under the list's lock */
    pthread_mutex_t lock; /* it is held while a grant is out, and guards the rest */
    int64_t granted_at;   /* the time of the grant that brought the result */
    void *result;
    size_t bytes;
    LIST_ENTRY(shared_episode) link;
} shared_episode;

static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, shared_episode) episodes;

static bool is_same_episode(const ls_question *a, const ls_question *b)
{
    return a->barrier == b->barrier && a->sequence == b->sequence && a->episode == b->episode;
}

static shared_episode *join_episode(const ls_question *question)
{
    pthread_mutex_lock(&list_lock);
    shared_episode *episode = LIST_FIRST(&episodes);
    while (episode && !is_same_episode(&episode->question, question))
        episode = LIST_NEXT(episode, link);
    if (!episode && (episode = malloc(sizeof *episode))) {
        *episode = (shared_episode){.question = *question, .lock = PTHREAD_MUTEX_INITIALIZER};
        LIST_INSERT_HEAD(&episodes, episode, link);
    }
    if (episode)
        episode->askers++;
    pthread_mutex_unlock(&list_lock);
    return episode;
}

static void leave_episode(shared_episode *episode)
{
    pthread_mutex_lock(&list_lock);
    if (--episode->askers == 0) {
        LIST_REMOVE(episode, link);
        free(episode->result);
        free(episode);
    }
    pthread_mutex_unlock(&list_lock);
}

void ls_serve_sharing(int socket, const ls_question *question)
{
    int64_t asked_at = ls_now();
    shared_episode *episode = join_episode(question);
    if (!episode)
        return;
    pthread_mutex_lock(&episode->lock);
    if (episode->result && episode->granted_at > asked_at) {
        ls_send_block(socket, episode->result, episode->bytes);
    } else {
        free(episode->result);
        episode->granted_at = ls_now();
        episode->result = ls_send_block(socket, &grant, sizeof grant)
                              ? ls_receive_block(socket, &episode->bytes)
                              : NULL;
    }
    pthread_mutex_unlock(&episode->lock);
    leave_episode(episode);
}

/* ---- The asker ---- */

/* Returns the connection if the ancestor grants the search. Otherwise it returns -1, and fills in
 * the result if the ancestor has one. */
static int ask_ancestor(ls_question question, const ls_members *members, int ancestor,
                        ls_shared_result *result)
{
    ls_finding asked = ls_finding_for(members, ancestor);
    ls_presence failure;
    question.kind = LS_ASK_TO_SHARE;
    int socket = ls_ask(&asked.endpoint, &question, &failure);
    if (socket < 0)
        return -1;
    size_t bytes = 0;
    void *reply = ls_receive_block(socket, &bytes);
    if (reply && bytes == sizeof grant) {
        free(reply);
        return socket;
    }
    result->missing = reply;
    result->missing_count = reply ? (int)(bytes / sizeof *result->missing) : 0;
    close(socket);
    return -1;
}

static int by_member(const void *left, const void *right)
{
    return ((const ls_missing_member *)left)->member - ((const ls_missing_member *)right)->member;
}

static void search(const ls_question *question, const ls_members *members, ls_shared_result *result)
{
    result->missing = calloc((size_t)members->size, sizeof *result->missing);
    if (!result->missing || !(result->findings = ls_search_all(question, members))) {
        free(result->missing);
        result->missing = NULL;
        return;
    }
    for (const ls_finding *each = result->findings; each < result->findings + members->size; each++)
        if (each->presence != LS_ARRIVED)
            result->missing[result->missing_count++] =
                (ls_missing_member){each->member, each->presence};
    qsort(result->missing, (size_t)result->missing_count, sizeof *result->missing, by_member);
}

ls_shared_result ls_search_shared(const ls_question *question, const ls_members *members,
                                  bool (*is_needed)(const void *members_context))
{
    ls_shared_result result = {0};
    int grants[MOST_ANCESTORS], grant_count = 0, ancestor = question->asker;
    bool goes_on;
    do {
        /* The root is its own parent. */
        ancestor = (ancestor - 1) / CHILDREN;
        int socket = ask_ancestor(*question, members, ancestor, &result);
        if (socket >= 0)
            grants[grant_count++] = socket;
        result.was_alone = socket >= 0;
        goes_on = !result.missing && (!is_needed || is_needed(members->context));
    } while (goes_on && ancestor > 0);
    if (goes_on)
        search(question, members, &result);
    while (grant_count > 0) {
        int socket = grants[--grant_count];
        if (result.missing)
            ls_send_block(socket, result.missing,
                          (size_t)result.missing_count * sizeof *result.missing);
        close(socket);
    }
    return result;
}
