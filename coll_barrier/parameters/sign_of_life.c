#include "coll_barrier/parameters/sign_of_life.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

socklen_t cb_monitor_address(struct sockaddr_un *address)
{
    const char *name = getenv(CB_MONITOR_VARIABLE);
    if (!name || strlen(name) >= sizeof address->sun_path)
        return 0;
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    memcpy(address->sun_path + 1, name, strlen(name));
    return (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + strlen(name));
}

void cb_give_sign_of_life(void)
{
    struct sockaddr_un address;
    socklen_t length = cb_monitor_address(&address);
    int sender = length ? socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0) : -1;
    if (sender < 0)
        return;
    sendto(sender, "", 1, MSG_DONTWAIT | MSG_NOSIGNAL, (struct sockaddr *)&address, length);
    close(sender);
}
