#include "diagnosis/timeout/watchdog.h"

#include "diagnosis/timeout/answers.h"
#include "diagnosis/timeout/connection.h"
#include "shm_layer/thread.h"
#include "shm_layer/wait/running_time.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#define IDLE_TICK (25 * LS_MILLISECOND)
/* One question seldom comes alone. */
#define BUSY_TICK (2 * LS_MILLISECOND)
#define BUSY_TIME (200 * LS_MILLISECOND)
enum { MOST_CONNECTIONS = 64 };

typedef struct attended {
    ls_placement *placement;
    int users;
    atomic_int references; /* the list's, and those of the threads that answer */
    ls_question question;  /* that was taken from the mailbox */
    ls_shared_search shared;
    struct attended *next;
} attended;

static pthread_mutex_t start_lock = PTHREAD_MUTEX_INITIALIZER; /* taken before the other */
static pthread_mutex_t list_lock = PTHREAD_MUTEX_INITIALIZER;
static attended *all_attended;
static pthread_t watchdog;
static bool stopping; /* under the list's lock */
static pthread_cond_t stop;
static atomic_int listener = -1, connections;

static void release(attended *entry)
{
    if (--entry->references > 0)
        return;
    ls_findings_free(&entry->shared.findings);
    ls_placement_release(entry->placement);
    free(entry);
}

static void *answer_mailbox(void *argument)
{
    attended *entry = argument;
    ls_answer answer = ls_answer_to(entry->placement, &entry->question);
    ls_mailbox_answer(entry->placement, &answer);
    release(entry);
    return NULL;
}

static attended *find_by_secret(uint64_t secret)
{
    pthread_mutex_lock(&list_lock);
    attended *entry = all_attended;
    while (entry && (!secret || entry->placement->secret[0] != secret))
        entry = entry->next;
    if (entry)
        entry->references++;
    pthread_mutex_unlock(&list_lock);
    return entry;
}

static void *answer_connection(void *argument)
{
    int socket = (int)(intptr_t)argument, count = 0;
    uint64_t secret;
    ls_question question;
    ls_findings findings = LS_NO_FINDINGS;
    attended *entry = ls_connection_read_secret(socket, &secret) ? find_by_secret(secret) : NULL;
    int *ranks =
        entry ? ls_connection_read_question(socket, entry->placement, &question, &count) : NULL;
    if (ranks && question.kind == LS_ASK_SHARED_PRESENCE)
        ls_search_shared(entry->placement, &entry->shared, &question, &findings);
    else if (ranks)
        ls_search(entry->placement, &question, ranks, count, &findings);
    if (ranks)
        ls_connection_reply(socket, &findings);
    if (entry)
        release(entry);
    ls_findings_free(&findings);
    free(ranks);
    close(socket);
    connections--;
    return NULL;
}

/* Returns true if there was one. */
static bool accept_connection(void)
{
    bool open = listener >= 0 && connections < MOST_CONNECTIONS;
    int socket = open ? accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC) : -1;
    if (socket < 0)
        return false;
    connections++;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the thread's argument is just a number */
    if (!ls_start_thread(NULL, answer_connection, (void *)(intptr_t)socket)) {
        close(socket);
        connections--;
    }
    return true;
}

/* Finding a place is slow, so each answer gets a thread. */
static bool take_questions(void)
{
    bool found = false;
    pthread_mutex_lock(&list_lock);
    for (attended *entry = all_attended; entry; entry = entry->next) {
        if (!ls_mailbox_take(entry->placement, &entry->question))
            continue;
        found = true;
        entry->references++;
        if (!ls_start_thread(NULL, answer_mailbox, entry)) {
            ls_answer answer = ls_answer_to(entry->placement, &entry->question);
            ls_mailbox_answer(entry->placement, &answer);
            entry->references--;
        }
    }
    pthread_mutex_unlock(&list_lock);
    return found;
}

/* Returns false once it is time to stop. */
static bool sleep_for(int64_t time)
{
    struct timespec next = ls_timespec(ls_now() + time);
    pthread_mutex_lock(&list_lock);
    if (!stopping)
        pthread_cond_timedwait(&stop, &list_lock, &next);
    bool goes_on = !stopping;
    pthread_mutex_unlock(&list_lock);
    return goes_on;
}

static void *keep_watch(void *unused)
{
    (void)unused;
    int64_t now, busy_until = 0;
    do {
        /* This reading also keeps the clock running while the program is elsewhere. */
        now = ls_running_time();
        while (accept_connection())
            busy_until = now + BUSY_TIME;
        if (take_questions())
            busy_until = now + BUSY_TIME;
    } while (sleep_for(now < busy_until ? BUSY_TICK : IDLE_TICK));
    return NULL;
}

static bool start_watchdog(void)
{
    /* The default clock can be set back, which would stall the answers. */
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&stop, &monotonic);
    pthread_condattr_destroy(&monotonic);
    stopping = false;
    return ls_start_thread(&watchdog, keep_watch, NULL);
}

static void stop_watchdog(void)
{
    pthread_mutex_lock(&list_lock);
    stopping = true;
    pthread_cond_signal(&stop);
    pthread_mutex_unlock(&list_lock);
    pthread_join(watchdog, NULL);
    pthread_cond_destroy(&stop);
}

static attended **link_to(const ls_placement *placement)
{
    attended **link = &all_attended;
    while (*link && (*link)->placement != placement)
        link = &(*link)->next;
    return link;
}

static attended *begin_attending(ls_placement *placement)
{
    attended *entry = calloc(1, sizeof *entry);
    if (!entry || (!all_attended && !start_watchdog())) {
        free(entry);
        return NULL;
    }
    entry->placement = ls_placement_retain(placement);
    entry->references = 1;
    pthread_mutex_init(&entry->shared.lock, NULL);
    ls_answer_for_calling_thread();
    if (placement->contacts && listen(ls_contact_socket(), SOMAXCONN) == 0)
        listener = ls_contact_socket();
    pthread_mutex_lock(&list_lock);
    entry->next = all_attended;
    all_attended = entry;
    pthread_mutex_unlock(&list_lock);
    ls_mailbox_set_attended(placement, true);
    return entry;
}

bool ls_watchdog_attend(ls_placement *placement)
{
    pthread_mutex_lock(&start_lock);
    attended *entry = *link_to(placement);
    if (!entry)
        entry = begin_attending(placement);
    if (entry)
        entry->users++;
    pthread_mutex_unlock(&start_lock);
    return entry != NULL;
}

void ls_watchdog_leave(ls_placement *placement)
{
    pthread_mutex_lock(&start_lock);
    attended **link = link_to(placement), *entry = *link;
    if (entry && --entry->users == 0) {
        pthread_mutex_lock(&list_lock);
        *link = entry->next;
        pthread_mutex_unlock(&list_lock);
        /* Otherwise the asker would take us for a rank that never entered. */
        ls_mailbox_await_own_answer(placement);
        ls_mailbox_set_attended(placement, false);
        release(entry);
        if (!all_attended)
            stop_watchdog();
    }
    pthread_mutex_unlock(&start_lock);
}

ls_shared_search *ls_watchdog_shared_search(const ls_placement *placement)
{
    pthread_mutex_lock(&start_lock);
    attended *entry = *link_to(placement);
    pthread_mutex_unlock(&start_lock);
    return entry ? &entry->shared : NULL;
}

bool ls_watchdog_is_running(void)
{
    pthread_mutex_lock(&list_lock);
    bool running = all_attended != NULL;
    pthread_mutex_unlock(&list_lock);
    return running;
}
