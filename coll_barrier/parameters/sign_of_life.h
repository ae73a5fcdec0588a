/* With a timeout or a report, lockstep-exec waits for a sign that Lockstep has reached the
 * program's MPI, and warns if none comes (exec/monitor.h). The sign is a datagram. */
#ifndef CB_SIGN_OF_LIFE_H
#define CB_SIGN_OF_LIFE_H

#include <sys/socket.h>
#include <sys/un.h>

/* Has the name of the abstract socket on which lockstep-exec waits. */
#define CB_MONITOR_VARIABLE "LOCKSTEP_EXEC_MONITOR"

/* Returns the address's length, or 0 if nobody waits. */
socklen_t cb_monitor_address(struct sockaddr_un *address);

/* Does nothing if nobody waits. */
void cb_give_sign_of_life(void);

#endif
