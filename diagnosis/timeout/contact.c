#include "hybrid/setup/contact.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <pthread.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <unistd.h>

static bool read_address(const struct ifaddrs *interface, int family, struct in6_addr *address)
{
    const struct sockaddr *found = interface->ifa_addr;
    if (!found || found->sa_family != family ||
        (interface->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) != IFF_RUNNING)
        return false;
    if (family == AF_INET6) {
        const struct in6_addr *own = &((const struct sockaddr_in6 *)found)->sin6_addr;
        if (IN6_IS_ADDR_LINKLOCAL(own))
            return false;
        *address = *own;
    } else {
        address->s6_addr16[5] = UINT16_MAX;
        address->s6_addr32[3] = ((const struct sockaddr_in *)found)->sin_addr.s_addr;
    }
    return true;
}

void ls_contact_of_caller(ls_contact *contact, uint32_t kernel)
{
    struct stat network = {0};
    stat("/proc/self/ns/net", &network);
    contact->network = (uint64_t)kernel << 32 | (uint32_t)network.st_ino;
    struct ifaddrs *interfaces;
    if (getifaddrs(&interfaces))
        return;
    const int families[] = {AF_INET, AF_INET6};
    for (int i = 0, count = 0; i < 2; i++)
        for (struct ifaddrs *at = interfaces; at && count < LS_MOST_ADDRESSES; at = at->ifa_next)
            count += read_address(at, families[i], &contact->addresses[count]);
    freeifaddrs(interfaces);
}

static int own_socket = -1;
static uint16_t own_port;

static bool reserve_port_in(int family)
{
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } address = {.v6 = {.sin6_family = (sa_family_t)family}};
    socklen_t length = family == AF_INET ? sizeof address.v4 : sizeof address.v6;
    int bound = socket(family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (bound < 0)
        return false;
    if (family == AF_INET6)
        setsockopt(bound, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    if (bind(bound, &address.any, length) || getsockname(bound, &address.any, &length)) {
        close(bound);
        return false;
    }
    own_socket = bound;
    own_port = family == AF_INET ? address.v4.sin_port : address.v6.sin6_port;
    return true;
}

static void reserve_port(void)
{
    if (!reserve_port_in(AF_INET6))
        reserve_port_in(AF_INET);
}

int ls_contact_socket(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, reserve_port);
    return own_socket;
}

uint16_t ls_contact_port(void)
{
    ls_contact_socket();
    return own_port;
}
