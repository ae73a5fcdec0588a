/* Hands a region's descriptor to the other processes of a node, over an abstract Unix socket. That
 * works across PID and user namespaces, and leaves nothing behind. Each end checks that the other
 * belongs to the same user. No call blocks. */
#ifndef LS_RENDEZVOUS_H
#define LS_RENDEZVOUS_H

#include "shm_layer/region.h"

/* Anyone on the host can read a socket's name, and a user namespace can make different users look
 * alike. So a client must also know the secret. */
typedef struct {
    uint64_t name[2];
    uint64_t secret[2];
} ls_rendezvous_key;

typedef struct {
    ls_rendezvous_key key;
    int listener;   /* the server's socket, or -1 */
    int connection; /* the connection that is under way, or -1 */
} ls_rendezvous;

#define LS_NO_RENDEZVOUS ((ls_rendezvous){.listener = -1, .connection = -1})

/* The calls return 0 or an errno value. The server makes up a key, which it must pass to its
 * clients in some other way, and then serves again and again until they all have the region. */
int ls_rendezvous_listen(ls_rendezvous *rendezvous);
int ls_rendezvous_serve(ls_rendezvous *rendezvous, const ls_region *region);

/* A client repeats this call for as long as it returns EAGAIN. */
int ls_rendezvous_ask(ls_rendezvous *rendezvous, ls_region *region);

void ls_rendezvous_close(ls_rendezvous *rendezvous);

#endif
