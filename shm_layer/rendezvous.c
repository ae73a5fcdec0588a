#include "shm_layer/rendezvous.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

/* A descriptor can only be sent beside some data, so the message has one byte. */
typedef struct {
    struct msghdr header;
    struct iovec vector;
    char byte;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(int))];
} descriptor_message;

static struct msghdr *prepare(descriptor_message *message)
{
    *message = (descriptor_message){.vector = {&message->byte, 1},
                                    .header = {.msg_iov = &message->vector,
                                               .msg_iovlen = 1,
                                               .msg_control = message->control,
                                               .msg_controllen = sizeof message->control}};
    return &message->header;
}

static int send_descriptor(int peer, int descriptor)
{
    descriptor_message message;
    struct cmsghdr *control = CMSG_FIRSTHDR(prepare(&message));
    control->cmsg_len = CMSG_LEN(sizeof descriptor);
    control->cmsg_level = SOL_SOCKET;
    control->cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(control), &descriptor, sizeof descriptor);
    return sendmsg(peer, &message.header, MSG_NOSIGNAL) < 0 ? errno : 0;
}

static int receive_region(int server, ls_region *region)
{
    descriptor_message message;
    ssize_t received = recvmsg(server, prepare(&message), MSG_CMSG_CLOEXEC);
    if (received <= 0)
        return received < 0 ? errno : ECONNRESET;
    struct cmsghdr *control = CMSG_FIRSTHDR(&message.header);
    if (!control || control->cmsg_type != SCM_RIGHTS)
        return EMFILE;
    int descriptor;
    memcpy(&descriptor, CMSG_DATA(control), sizeof descriptor);
    return ls_region_attach(region, descriptor);
}

static void close_socket(int *socket)
{
    if (*socket >= 0)
        close(*socket);
    *socket = -1;
}

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static struct sockaddr_un address_of(const ls_rendezvous_key *key)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path + 1, sizeof address.sun_path - 1,
             "lockstep-%016" PRIx64 "%016" PRIx64, key->name[0], key->name[1]);
    return address;
}

static bool peer_is_our_user(int connection)
{
    struct ucred peer;
    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer}) == 0 &&
           peer.uid == geteuid();
}

int ls_rendezvous_listen(ls_rendezvous *rendezvous)
{
    if (syscall(SYS_getrandom, &rendezvous->key, sizeof rendezvous->key, 0) < 0)
        return errno;
    struct sockaddr_un address = address_of(&rendezvous->key);
    int own = rendezvous->listener = new_socket();
    return own < 0 || bind(own, (struct sockaddr *)&address, sizeof address) || listen(own, INT_MAX)
               ? errno
               : 0;
}

/* Returns EAGAIN while the client has yet to send its secret. A stranger is no error of ours. */
static int answer(const ls_rendezvous *rendezvous, const ls_region *region)
{
    uint64_t secret[2];
    if (!peer_is_our_user(rendezvous->connection))
        return 0;
    ssize_t received = recv(rendezvous->connection, secret, sizeof secret, 0);
    if (received < 0 && errno == EAGAIN)
        return EAGAIN;
    if (received != sizeof secret || memcmp(secret, rendezvous->key.secret, sizeof secret) != 0)
        return 0;
    return send_descriptor(rendezvous->connection, region->descriptor);
}

int ls_rendezvous_serve(ls_rendezvous *rendezvous, const ls_region *region)
{
    int error = 0;
    while (!error) {
        if (rendezvous->connection < 0)
            rendezvous->connection =
                accept4(rendezvous->listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        error = rendezvous->connection < 0 ? errno : answer(rendezvous, region);
        if (error != EAGAIN)
            close_socket(&rendezvous->connection);
    }
    return error == EAGAIN ? 0 : error;
}

/* Returns EAGAIN if the server's queue is full. */
static int send_secret(ls_rendezvous *rendezvous)
{
    struct sockaddr_un address = address_of(&rendezvous->key);
    int own = rendezvous->connection = new_socket();
    if (own < 0 || connect(own, (struct sockaddr *)&address, sizeof address))
        return errno;
    if (!peer_is_our_user(own))
        return EACCES;
    const ls_rendezvous_key *key = &rendezvous->key;
    return send(own, key->secret, sizeof key->secret, MSG_NOSIGNAL) < 0 ? errno : 0;
}

int ls_rendezvous_ask(ls_rendezvous *rendezvous, ls_region *region)
{
    int error = rendezvous->connection < 0 ? send_secret(rendezvous) : 0;
    if (!error && (error = receive_region(rendezvous->connection, region)) == EAGAIN)
        return EAGAIN;
    close_socket(&rendezvous->connection);
    return error;
}

void ls_rendezvous_close(ls_rendezvous *rendezvous)
{
    close_socket(&rendezvous->listener);
    close_socket(&rendezvous->connection);
}
