#include "diagnosis/timeout/listener.h"

#include "diagnosis/timeout/connection.h"
#include "diagnosis/timeout/search.h"
#include "diagnosis/timeout/sharing.h"
#include "diagnosis/timeout/thread.h"
#include "shm_layer/wait/running_time.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum { TICK_MILLISECONDS = 25, MOST_UNPROVEN = 32 };

/* The listening socket, and the connections that have not sent a password yet. A rank sends it at
 * once, so the oldest of them makes room for a new one. Silent strangers then hold up nobody. */
typedef struct {
    struct pollfd sockets[MOST_UNPROVEN + 1]; /* the listening one is last */
    int64_t deadlines[MOST_UNPROVEN];
    int oldest;
} open_sockets;

static pthread_mutex_t start_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_t listener;
static int listening_socket = -1;
static bool hears_other_hosts;
static atomic_bool is_stopping;

/* An answer may take seconds, so each has a thread. */
static void answer(void *argument)
{
    int socket = (int)(intptr_t)argument;
    ls_question question;
    if (ls_take_question(socket, &question))
        (question.kind == LS_ASK_TO_SHARE ? ls_serve_sharing : ls_serve_search)(socket, &question);
    close(socket);
}

/* Returns false if the connection is still waiting for its password. */
static bool settle(int socket, bool is_late)
{
    unsigned char password[LS_PASSWORD_SIZE];
    ssize_t length = recv(socket, password, sizeof password, 0);
    if (length < 0 && errno == EAGAIN && !is_late)
        return false;
    bool is_ours = length == sizeof password &&
                   memcmp(password, ls_own_endpoint()->password, sizeof password) == 0;
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the thread's argument is just a number */
    if (!is_ours || !ls_start_task(answer, (void *)(intptr_t)socket))
        close(socket);
    return true;
}

static void accept_connection(open_sockets *open, int64_t now)
{
    int socket = accept4(open->sockets[MOST_UNPROVEN].fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    /* Without a free descriptor the connection stays queued, and poll would return at once. */
    if (socket < 0 && (errno == EMFILE || errno == ENFILE))
        ls_sleep_for(TICK_MILLISECONDS * LS_MILLISECOND);
    if (socket < 0 || settle(socket, false))
        return;
    struct pollfd *place = &open->sockets[open->oldest];
    if (place->fd >= 0)
        settle(place->fd, true);
    *place = (struct pollfd){socket, POLLIN, 0};
    open->deadlines[open->oldest] = now + LS_TIME_TO_GREET;
    open->oldest = (open->oldest + 1) % MOST_UNPROVEN;
}

static void *keep_listening(void *unused)
{
    (void)unused;
    open_sockets open = {.sockets[MOST_UNPROVEN] = {listening_socket, POLLIN, 0}};
    for (int i = 0; i < MOST_UNPROVEN; i++)
        open.sockets[i].fd = -1;
    for (bool is_last_turn = false; !is_last_turn;) {
        /* It fails if the program has lowered its limit on descriptors below their number. */
        bool has_polled = poll(open.sockets, MOST_UNPROVEN + 1, TICK_MILLISECONDS) >= 0;
        if (!has_polled)
            ls_sleep_for(TICK_MILLISECONDS * LS_MILLISECOND);
        is_last_turn = is_stopping;
        /* This reading also keeps running time going while the program is elsewhere. */
        int64_t now = ls_running_time();
        for (int i = 0; i < MOST_UNPROVEN; i++)
            if (open.sockets[i].fd >= 0 &&
                settle(open.sockets[i].fd, is_last_turn || now > open.deadlines[i]))
                open.sockets[i].fd = -1;
        if (!is_last_turn && (!has_polled || open.sockets[MOST_UNPROVEN].revents))
            accept_connection(&open, now);
    }
    return NULL;
}

static void start(bool spans_nodes)
{
    listening_socket = ls_open_listening_socket(!spans_nodes);
    hears_other_hosts = spans_nodes;
    is_stopping = false;
    if (listening_socket >= 0 && !ls_start_thread(&listener, keep_listening, NULL)) {
        close(listening_socket);
        listening_socket = -1;
    }
}

/* The new socket takes the old one's number, so the thread need not know. */
static void open_to_other_hosts(void)
{
    int opened = ls_open_listening_socket(false);
    if (opened < 0)
        return;
    hears_other_hosts = dup3(opened, listening_socket, O_CLOEXEC) >= 0;
    close(opened);
}

bool ls_listener_start(bool spans_nodes)
{
    pthread_mutex_lock(&start_lock);
    if (listening_socket < 0)
        start(spans_nodes);
    else if (spans_nodes && !hears_other_hosts)
        open_to_other_hosts();
    bool is_running = listening_socket >= 0;
    pthread_mutex_unlock(&start_lock);
    return is_running;
}

void ls_listener_stop(void)
{
    pthread_mutex_lock(&start_lock);
    if (listening_socket >= 0) {
        is_stopping = true;
        /* This wakes the thread, and ends the listening even if a forked child has the socket. */
        shutdown(listening_socket, SHUT_RDWR);
        pthread_join(listener, NULL);
        close(listening_socket);
        listening_socket = -1;
    }
    pthread_mutex_unlock(&start_lock);
}
