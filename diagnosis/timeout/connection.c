#include "diagnosis/timeout/connection.h"

#include "shm_layer/wait/running_time.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define TIME_TO_SEARCH (60 * LS_SECOND)
/* Waits are cut into pieces, since running time passes only while it is read. */
enum { POLL_MILLISECONDS = 20, LARGEST_BLOCK = 1 << 30 };

/* On failure, errno is EAGAIN if the time ran out. */
static bool transfer(int socket, void *data, size_t bytes, bool sending, int64_t deadline)
{
    while (bytes > 0) {
        bool is_late = ls_running_time() > deadline;
        ssize_t moved =
            sending ? send(socket, data, bytes, MSG_NOSIGNAL) : recv(socket, data, bytes, 0);
        if (moved > 0) {
            data = (char *)data + moved;
            bytes -= (size_t)moved;
        } else if (moved == 0) {
            errno = ECONNRESET;
            return false;
        } else if (errno != EAGAIN || is_late) {
            return false;
        } else {
            poll(&(struct pollfd){socket, sending ? POLLOUT : POLLIN, 0}, 1, POLL_MILLISECONDS);
        }
    }
    return true;
}

static bool put(int socket, const void *data, size_t bytes)
{
    return transfer(socket, (void *)data, bytes, true, ls_running_time() + TIME_TO_SEARCH);
}

static bool get(int socket, void *data, size_t bytes)
{
    return transfer(socket, data, bytes, false, ls_running_time() + TIME_TO_SEARCH);
}

/* Otherwise a second small send would wait 40 ms for the first one's acknowledgment. */
static void send_without_delay(int socket)
{
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
}

static ls_presence failure_of(int error)
{
    if (error == ECONNREFUSED || error == ECONNRESET || error == EPIPE)
        return LS_UNWATCHED;
    if (error == EMFILE || error == ENFILE || error == ENOMEM || error == ENOBUFS)
        return LS_NOT_ASKED;
    return error == EAGAIN ? LS_SILENT : LS_UNREACHABLE;
}

/* Returns 0 or an errno value. A stranger on the port means that the rank has given it up. */
static int greet(int socket, const ls_endpoint *endpoint, int64_t deadline)
{
    int error = 0;
    getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (error)
        return error;
    unsigned char proof[LS_PROOF_SIZE];
    send_without_delay(socket);
    if (!put(socket, endpoint->password, LS_PASSWORD_SIZE) ||
        !transfer(socket, proof, sizeof proof, false, deadline))
        return errno;
    return memcmp(proof, endpoint->proof, sizeof proof) == 0 ? 0 : ECONNREFUSED;
}

/* Of several addresses, the one that got furthest tells the most. */
static void note_failure(ls_presence *failure, int error)
{
    ls_presence noted = failure_of(error);
    if (noted != LS_UNREACHABLE && *failure != LS_SILENT)
        *failure = noted;
}

/* Tries all of the host's addresses at once. */
static int connect_to(const ls_endpoint *endpoint, ls_presence *failure)
{
    int sockets[LS_MOST_ADDRESSES + 1];
    struct pollfd tries[LS_MOST_ADDRESSES + 1];
    int count = ls_start_connecting(endpoint, sockets), open = 0, connected = -1;
    *failure = LS_UNREACHABLE;
    for (int i = 0; i < count; i++) {
        tries[i] = (struct pollfd){sockets[i], POLLOUT, 0};
        if (sockets[i] < 0)
            note_failure(failure, -sockets[i]);
        open += sockets[i] >= 0;
    }
    int64_t deadline = ls_running_time() + LS_TIME_TO_GREET;
    while (open > 0 && connected < 0 && ls_running_time() < deadline) {
        poll(tries, (nfds_t)count, POLL_MILLISECONDS);
        for (int i = 0; i < count && connected < 0; i++) {
            if (tries[i].fd < 0 || !tries[i].revents)
                continue;
            int error = greet(tries[i].fd, endpoint, deadline);
            if (error) {
                note_failure(failure, error);
                close(tries[i].fd);
            } else {
                connected = tries[i].fd;
            }
            tries[i].fd = -1;
            open--;
        }
    }
    for (int i = 0; i < count; i++)
        if (tries[i].fd >= 0)
            close(tries[i].fd);
    return connected;
}

int ls_ask(const ls_endpoint *endpoint, const ls_question *question, ls_presence *failure)
{
    int socket = connect_to(endpoint, failure);
    if (socket < 0 || put(socket, question, sizeof *question))
        return socket;
    *failure = failure_of(errno);
    close(socket);
    return -1;
}

bool ls_take_question(int socket, ls_question *question)
{
    send_without_delay(socket);
    return put(socket, ls_own_endpoint()->proof, LS_PROOF_SIZE) &&
           get(socket, question, sizeof *question);
}

bool ls_send_block(int socket, const void *data, size_t bytes)
{
    uint64_t length = bytes;
    return put(socket, &length, sizeof length) && put(socket, data, bytes);
}

void *ls_receive_block(int socket, size_t *bytes)
{
    uint64_t length = 0;
    if (!get(socket, &length, sizeof length) || length > LARGEST_BLOCK)
        return NULL;
    *bytes = length;
    char *data = calloc(length + 1, 1);
    if (data && get(socket, data, length))
        return data;
    free(data);
    return NULL;
}
