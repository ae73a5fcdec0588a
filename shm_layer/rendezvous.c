#include "shm_layer/rendezvous.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

/* One byte, with a descriptor beside it. */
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

static int receive_region(ls_rendezvous *rendezvous, ls_region *region)
{
    descriptor_message message;
    ssize_t received = recvmsg(rendezvous->socket, prepare(&message), MSG_CMSG_CLOEXEC);
    int error = received < 0 ? errno : 0, descriptor;
    ls_rendezvous_close(rendezvous);
    if (received <= 0)
        return error ? error : ECONNRESET;
    struct cmsghdr *control = CMSG_FIRSTHDR(&message.header);
    if (!control || control->cmsg_type != SCM_RIGHTS)
        return EMFILE;
    memcpy(&descriptor, CMSG_DATA(control), sizeof descriptor);
    rendezvous->waiting = false;
    return ls_region_attach(region, descriptor);
}

int ls_rendezvous_ask(ls_rendezvous *rendezvous, ls_region *region)
{
    if (!rendezvous->waiting)
        return 0;
    if (rendezvous->socket >= 0)
        return receive_region(rendezvous, region);
    const ls_rendezvous_key *key = &rendezvous->key;
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path + 1, sizeof address.sun_path - 1,
             "lockstep-%016" PRIx64 "%016" PRIx64, key->name[0], key->name[1]);
    int own = rendezvous->socket = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (own < 0)
        return errno;
    if (bind(own, (struct sockaddr *)&address, sizeof address) == 0) {
        rendezvous->serves = true;
        rendezvous->waiting = false;
        return listen(own, INT_MAX) ? errno : 0;
    }
    if (errno != EADDRINUSE)
        return errno;
    if (connect(own, (struct sockaddr *)&address, sizeof address) == 0)
        return send(own, key->secret, sizeof key->secret, MSG_NOSIGNAL) < 0 ? errno : 0;
    /* The server does not listen yet, or its queue is full. The next turn will do. */
    int error = errno == ECONNREFUSED || errno == EAGAIN ? 0 : errno;
    ls_rendezvous_close(rendezvous);
    return error;
}

int ls_rendezvous_serve(ls_rendezvous *rendezvous, ls_region *region)
{
    int error = 0;
    while (rendezvous->serves && !error) {
        int peer = accept4(rendezvous->socket, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (peer < 0)
            return errno == EAGAIN ? 0 : errno;
        uint64_t secret[2];
        if (recv(peer, secret, sizeof secret, 0) == sizeof secret &&
            memcmp(secret, rendezvous->key.secret, sizeof secret) == 0) {
            error = region->mapped ? 0 : ls_region_create(region);
            if (!error)
                error = send_descriptor(peer, region->descriptor);
        }
        close(peer);
    }
    return error;
}

void ls_rendezvous_close(ls_rendezvous *rendezvous)
{
    if (rendezvous->socket >= 0)
        close(rendezvous->socket);
    rendezvous->socket = -1;
}
