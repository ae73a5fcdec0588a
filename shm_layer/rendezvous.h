/* How a node's processes find each other and come to share one region. The first to bind an
 * abstract socket hands the region's descriptor to all who connect and know the secret. That works
 * across PID and user namespaces, and leaves nothing behind. No call blocks. */
#ifndef LS_RENDEZVOUS_H
#define LS_RENDEZVOUS_H

#include "shm_layer/region.h"

/* Other users can read a socket's name once it is bound, but cannot guess it before. */
typedef struct {
    uint64_t name[2];
    uint64_t secret[2];
} ls_rendezvous_key;

typedef struct {
    ls_rendezvous_key key;
    int socket; /* -1 at first */
    bool serves;
    bool waiting; /* for the descriptor; true at first */
} ls_rendezvous;

/* All processes call these in turn, with a barrier after each, until none is waiting. The region
 * is only made for a server that has company. Both return 0 or an errno value. */
int ls_rendezvous_ask(ls_rendezvous *rendezvous, ls_region *region);
int ls_rendezvous_serve(ls_rendezvous *rendezvous, ls_region *region);

void ls_rendezvous_close(ls_rendezvous *rendezvous);

#endif
