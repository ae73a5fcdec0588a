#include "diagnosis/timeout/contact.h"

#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <pthread.h>
#include <stddef.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

_Static_assert(sizeof(ls_endpoint) == sizeof(ls_contact) &&
                   offsetof(ls_endpoint, host) == offsetof(ls_contact, host),
               "an endpoint must have the two parts of a contact");

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} socket_address;

static const struct in6_addr loopback = {.s6_addr = {[10] = 0xff, 0xff, 127, 0, 0, 1}};
static const struct in6_addr any_v4 = {.s6_addr = {[10] = 0xff, 0xff}};

static ls_endpoint own;
static struct in6_addr any_address; /* that of IPv6, which takes in IPv4, if the host has IPv6 */
static int reserved_socket = -1;

/* Returns a socket of the address's family, and the address in the form that it takes. */
static int open_socket(struct in6_addr host, uint16_t port, socket_address *address)
{
    if (IN6_IS_ADDR_V4MAPPED(&host))
        address->v4 = (struct sockaddr_in){
            .sin_family = AF_INET, .sin_port = port, .sin_addr = {host.s6_addr32[3]}};
    else
        address->v6 =
            (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = port, .sin6_addr = host};
    int opened = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (opened >= 0 && address->any.sa_family == AF_INET6)
        setsockopt(opened, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    return opened;
}

static bool reserve_port(struct in6_addr host)
{
    socket_address address = {0};
    socklen_t length = sizeof address;
    int bound = open_socket(host, 0, &address);
    if (bound < 0)
        return false;
    if (bind(bound, &address.any, length) || getsockname(bound, &address.any, &length)) {
        close(bound);
        return false;
    }
    reserved_socket = bound;
    any_address = host;
    own.port = address.any.sa_family == AF_INET ? address.v4.sin_port : address.v6.sin6_port;
    return true;
}

static bool read_address(const struct ifaddrs *interface, int family, struct in6_addr *address)
{
    const socket_address *found = (const socket_address *)interface->ifa_addr;
    if (!found || interface->ifa_addr->sa_family != family ||
        (interface->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) != IFF_RUNNING ||
        (family == AF_INET6 && IN6_IS_ADDR_LINKLOCAL(&found->v6.sin6_addr)))
        return false;
    *address = family == AF_INET6 ? found->v6.sin6_addr : any_v4;
    if (family == AF_INET)
        address->s6_addr32[3] = found->v4.sin_addr.s_addr;
    return true;
}

static void describe_host(ls_host *host)
{
    gethostname(host->name, sizeof host->name - 1);
    struct ifaddrs *interfaces;
    if (getifaddrs(&interfaces))
        return;
    const int families[] = {AF_INET, AF_INET6};
    for (int i = 0, count = 0; i < 2; i++)
        for (struct ifaddrs *at = interfaces; at && count < LS_MOST_ADDRESSES; at = at->ifa_next)
            count += read_address(at, families[i], &host->addresses[count]);
    freeifaddrs(interfaces);
}

static void describe_self(void)
{
    struct stat pid_namespace = {0};
    stat("/proc/self/ns/pid", &pid_namespace);
    own.pid_namespace = (uint16_t)pid_namespace.st_ino;
    own.pid = getpid();
    describe_host(&own.host);
    /* Without a secret there must be no port either. */
    if (getrandom(own.password, LS_PASSWORD_SIZE, GRND_NONBLOCK) == LS_PASSWORD_SIZE &&
        getrandom(own.proof, LS_PROOF_SIZE, GRND_NONBLOCK) == LS_PROOF_SIZE &&
        !reserve_port(in6addr_any))
        reserve_port(any_v4);
}

const ls_endpoint *ls_own_endpoint(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, describe_self);
    return &own;
}

void ls_own_contact(ls_contact *contact)
{
    memcpy(contact, ls_own_endpoint(), sizeof *contact);
}

ls_endpoint ls_endpoint_of(const ls_contact *contact)
{
    ls_endpoint endpoint;
    memcpy(&endpoint, contact, sizeof endpoint);
    endpoint.host.name[LS_HOST_NAME_SIZE - 1] = '\0';
    return endpoint;
}

int ls_compare_hosts(const ls_endpoint *left, const ls_endpoint *right)
{
    int order = strcmp(left->host.name, right->host.name);
    for (int i = 0; !order && i < LS_MOST_ADDRESSES; i++)
        order = memcmp(left->host.addresses[i].s6_addr, right->host.addresses[i].s6_addr,
                       sizeof loopback);
    return order ? order : left->pid_namespace - right->pid_namespace;
}

/* A second socket does the listening. So the choice of loopback can wait until a timeout is set,
 * and the port is still ours when the listening ends. Only the same user can share a port. */
int ls_open_listening_socket(bool loopback_only)
{
    socket_address address = {0};
    uint16_t port = ls_own_endpoint()->port;
    int opened = port ? open_socket(loopback_only ? loopback : any_address, port, &address) : -1;
    if (opened < 0)
        return -1;
    setsockopt(reserved_socket, SOL_SOCKET, SO_REUSEPORT, &(int){1}, sizeof(int));
    setsockopt(opened, SOL_SOCKET, SO_REUSEPORT, &(int){1}, sizeof(int));
    if (bind(opened, &address.any, sizeof address) == 0 && listen(opened, SOMAXCONN) == 0)
        return opened;
    close(opened);
    return -1;
}

static int start_connecting(struct in6_addr host, uint16_t port)
{
    socket_address address = {0};
    int opened = open_socket(host, port, &address);
    if (opened < 0)
        return -errno;
    if (connect(opened, &address.any, sizeof address) == 0 || errno == EINPROGRESS)
        return opened;
    int error = errno;
    close(opened);
    return -error;
}

/* An address that this host has too leads back here. Container bridges have such addresses. */
static bool leads_elsewhere(const struct in6_addr *address)
{
    for (int i = 0; i < LS_MOST_ADDRESSES; i++)
        if (IN6_ARE_ADDR_EQUAL(address, &ls_own_endpoint()->host.addresses[i]))
            return false;
    return !IN6_IS_ADDR_UNSPECIFIED(address);
}

int ls_start_connecting(const ls_endpoint *endpoint, int sockets[static LS_MOST_ADDRESSES + 1])
{
    int count = 0;
    if (!endpoint->port)
        return 0;
    for (int i = 0; i < LS_MOST_ADDRESSES; i++)
        if (leads_elsewhere(&endpoint->host.addresses[i]))
            sockets[count++] = start_connecting(endpoint->host.addresses[i], endpoint->port);
    if (count == 0 || strcmp(endpoint->host.name, ls_own_endpoint()->host.name) == 0)
        sockets[count++] = start_connecting(loopback, endpoint->port);
    return count;
}
