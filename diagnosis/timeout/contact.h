/* What an ls_contact holds: how to reach a rank's listener, and how to tell it from a stranger. */
#ifndef LS_CONTACT_H
#define LS_CONTACT_H

#include "hybrid/levels/observer.h"

#include <netinet/in.h>

enum { LS_HOST_NAME_SIZE = 64, LS_MOST_ADDRESSES = 4, LS_PASSWORD_SIZE = 5, LS_PROOF_SIZE = 3 };

typedef struct {
    char name[LS_HOST_NAME_SIZE];
    struct in6_addr addresses[LS_MOST_ADDRESSES]; /* IPv4 ones are mapped, and unused ones zero */
} ls_host;

typedef struct {
    uint16_t port;          /* in network order; 0 if the process has none */
    uint16_t pid_namespace; /* the low bits of its inode number */
    int32_t pid;
    /* Both are random, and only the job knows them. An asker sends the first, and the listener
     * replies with the second. An impostor has only one guess at that, so it can be shorter. */
    unsigned char password[LS_PASSWORD_SIZE], proof[LS_PROOF_SIZE];
    ls_host host;
} ls_endpoint;

/* The first call reserves a port, which stays bound and accepts nothing. */
const ls_endpoint *ls_own_endpoint(void);
void ls_own_contact(ls_contact *contact);

ls_endpoint ls_endpoint_of(const ls_contact *contact);

/* Orders endpoints so that those are equal whose processes can see each other in /proc. */
int ls_compare_hosts(const ls_endpoint *left, const ls_endpoint *right);

/* Returns a nonblocking socket that listens on the reserved port, or -1. */
int ls_open_listening_socket(bool loopback_only);

/* Starts a connection to each address that may lead to the endpoint, and returns their number.
 * Each entry is a nonblocking socket or a negative errno value. */
int ls_start_connecting(const ls_endpoint *endpoint, int sockets[static LS_MOST_ADDRESSES + 1]);

#endif
