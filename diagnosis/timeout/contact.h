/* How to reach a rank without MPI, which the search for absent ranks needs. Set-up only notes the
 * addresses and reserves a port. Nothing listens there unless a timeout is set. */
#ifndef LS_CONTACT_H
#define LS_CONTACT_H

#include <netinet/in.h>
#include <stdint.h>

enum { LS_HOST_SIZE = 64, LS_MOST_ADDRESSES = 4 };

typedef struct {
    char host[LS_HOST_SIZE];
    uint64_t network;                             /* the same for those who share a loopback */
    struct in6_addr addresses[LS_MOST_ADDRESSES]; /* IPv4 ones are mapped; the unused are zero */
} ls_contact;

/* Fills in all but the host. */
void ls_contact_of_caller(ls_contact *contact, uint32_t kernel);

/* The process's one socket, bound on first use and kept. It is -1, and the port 0, on failure. */
int ls_contact_socket(void);
uint16_t ls_contact_port(void);

#endif
