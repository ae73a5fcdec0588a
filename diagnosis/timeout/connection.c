#include "diagnosis/timeout/connection.h"

#include "shm_layer/wait/running_time.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define TIME_TO_GREET (2 * LS_SECOND)
#define TIME_TO_SEARCH (60 * LS_SECOND)
enum { POLL_MILLISECONDS = 20 };

static bool transfer(int socket, void *data, size_t bytes, bool sending, int64_t time_allowed)
{
    for (int64_t deadline = ls_running_time() + time_allowed; bytes > 0;) {
        ssize_t moved =
            sending ? send(socket, data, bytes, MSG_NOSIGNAL) : recv(socket, data, bytes, 0);
        if (moved > 0) {
            data = (char *)data + moved;
            bytes -= (size_t)moved;
        } else if (moved == 0 || (errno != EAGAIN && errno != EINTR) ||
                   ls_running_time() > deadline) {
            return false;
        } else {
            poll(&(struct pollfd){socket, sending ? POLLOUT : POLLIN, 0}, 1, POLL_MILLISECONDS);
        }
    }
    return true;
}

static bool put(int socket, const void *data, size_t bytes)
{
    return transfer(socket, (void *)data, bytes, true, TIME_TO_GREET);
}

static bool get(int socket, void *data, size_t bytes)
{
    return transfer(socket, data, bytes, false, TIME_TO_GREET);
}

/* Returns the socket, or a negative errno value. */
static int start_connecting(struct in6_addr host, uint16_t port)
{
    struct sockaddr_in v4 = {
        .sin_family = AF_INET, .sin_port = port, .sin_addr = {host.s6_addr32[3]}};
    struct sockaddr_in6 v6 = {.sin6_family = AF_INET6, .sin6_port = port, .sin6_addr = host};
    bool is_v4 = IN6_IS_ADDR_V4MAPPED(&host);
    int opened = socket(is_v4 ? AF_INET : AF_INET6, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (opened < 0)
        return -errno;
    if (connect(opened, is_v4 ? (void *)&v4 : (void *)&v6, is_v4 ? sizeof v4 : sizeof v6) == 0 ||
        errno == EINPROGRESS)
        return opened;
    int error = errno;
    close(opened);
    return -error;
}

/* Container bridges have the same address on every host, which would lead back to our own. */
static int choose_addresses(const ls_placement *placement, int node, struct in6_addr *chosen)
{
    const ls_contact *own = &placement->contacts[placement->node],
                     *other = &placement->contacts[node];
    if (own->network == other->network) {
        *chosen = (struct in6_addr){.s6_addr = {[10] = 0xff, 0xff, 127, 0, 0, 1}};
        return 1;
    }
    int count = 0;
    for (int i = 0; i < LS_MOST_ADDRESSES; i++) {
        bool usable = !IN6_IS_ADDR_UNSPECIFIED(&other->addresses[i]);
        for (int j = 0; j < LS_MOST_ADDRESSES; j++)
            usable &= memcmp(&other->addresses[i], &own->addresses[j], sizeof *chosen) != 0;
        if (usable)
            chosen[count++] = other->addresses[i];
    }
    return count;
}

static void note_failure(ls_presence *failure, int error)
{
    if (error == ECONNREFUSED)
        *failure = LS_UNWATCHED;
    else if (error == EMFILE || error == ENFILE || error == ENOMEM || error == ENOBUFS)
        *failure = LS_NOT_ASKED;
}

static bool greet(int socket, const ls_placement *placement, ls_presence *failure)
{
    int error = 0;
    getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    uint64_t reply = 0;
    if (error)
        note_failure(failure, error);
    else
        *failure = LS_SILENT;
    return !error && put(socket, &placement->secret[0], sizeof reply) &&
           get(socket, &reply, sizeof reply) && reply == placement->secret[1];
}

/* Tries all of the node's addresses at once. Returns the socket, or -1. */
static int connect_to(const ls_placement *placement, int target, ls_presence *failure)
{
    struct in6_addr addresses[LS_MOST_ADDRESSES];
    struct pollfd tries[LS_MOST_ADDRESSES];
    ls_rank_entry entry = placement->rank_table[target];
    int count = entry.port ? choose_addresses(placement, entry.node, addresses) : 0;
    int open = 0, connected = -1;
    *failure = LS_UNREACHABLE;
    for (int i = 0; i < count; i++) {
        tries[i] = (struct pollfd){start_connecting(addresses[i], entry.port), POLLOUT, 0};
        note_failure(failure, -tries[i].fd);
        open += tries[i].fd >= 0;
    }
    int64_t deadline = ls_running_time() + TIME_TO_GREET;
    while (open > 0 && connected < 0 && *failure != LS_SILENT && ls_running_time() < deadline) {
        poll(tries, (nfds_t)count, POLL_MILLISECONDS);
        for (int i = 0; i < count && connected < 0 && *failure != LS_SILENT; i++) {
            if (tries[i].fd < 0 || !tries[i].revents)
                continue;
            if (greet(tries[i].fd, placement, failure))
                connected = tries[i].fd;
            else
                close(tries[i].fd);
            tries[i].fd = -1;
            open--;
        }
    }
    for (int i = 0; i < count; i++)
        if (tries[i].fd >= 0)
            close(tries[i].fd);
    return connected;
}

static bool get_findings(int socket, const ls_placement *placement, ls_findings *findings)
{
    ls_findings reply = LS_NO_FINDINGS;
    const ls_findings_header *header = &reply.header;
    if (!transfer(socket, &reply.header, sizeof reply.header, false, TIME_TO_SEARCH) ||
        header->count < 0 || header->count > placement->size || header->place_count < 0 ||
        header->place_count > LS_MOST_PLACES)
        return false;
    reply.list = calloc((size_t)header->count + 1, sizeof *reply.list);
    reply.places = calloc((size_t)header->place_count + 1, sizeof *reply.places);
    bool complete = reply.list && reply.places &&
                    get(socket, reply.list, (size_t)header->count * sizeof *reply.list) &&
                    get(socket, reply.places, (size_t)header->place_count * sizeof *reply.places);
    if (complete)
        ls_findings_merge(findings, &reply);
    ls_findings_free(&reply);
    return complete;
}

ls_presence ls_connection_ask(const ls_placement *placement, int target,
                              const ls_question *question, const int *ranks, int count,
                              ls_findings *findings)
{
    ls_presence failure = LS_UNREACHABLE;
    int socket = placement->contacts ? connect_to(placement, target, &failure) : -1;
    if (socket < 0)
        return failure;
    bool answered = put(socket, question, sizeof *question) && put(socket, &count, sizeof count) &&
                    put(socket, ranks, (size_t)count * sizeof *ranks) &&
                    get_findings(socket, placement, findings);
    close(socket);
    return answered ? LS_ARRIVED : LS_SILENT;
}

bool ls_connection_read_secret(int socket, uint64_t *secret)
{
    return get(socket, secret, sizeof *secret);
}

int *ls_connection_read_question(int socket, const ls_placement *placement, ls_question *question,
                                 int *count)
{
    if (!put(socket, &placement->secret[1], sizeof placement->secret[1]) ||
        !get(socket, question, sizeof *question) || !get(socket, count, sizeof *count) ||
        *count < 0 || *count > placement->size)
        return NULL;
    int *ranks = calloc((size_t)*count + 1, sizeof *ranks);
    bool valid = ranks && get(socket, ranks, (size_t)*count * sizeof *ranks);
    for (int i = 0; valid && i < *count; i++)
        valid = ranks[i] >= 0 && ranks[i] < placement->size;
    if (valid)
        return ranks;
    free(ranks);
    return NULL;
}

void ls_connection_reply(int socket, const ls_findings *findings)
{
    const ls_findings_header *header = &findings->header;
    if (put(socket, header, sizeof *header) &&
        put(socket, findings->list, (size_t)header->count * sizeof *findings->list))
        put(socket, findings->places, (size_t)header->place_count * sizeof *findings->places);
}
