#include "shm_layer/bell.h"

#include "shm_layer/clock.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

void ls_bell_wake(ls_bell *bell)
{
    /* Clearing comes before counting. A sleeper whose mark is cleared here took its ticket
     * earlier, so the new count either keeps it from sleeping or wakes it. */
    if (!atomic_exchange(&bell->listening, 0))
        return;
    atomic_fetch_add(&bell->rings, 1);
    syscall(SYS_futex, &bell->rings, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

uint32_t ls_bell_listen(ls_bell *bell)
{
    uint32_t ticket = atomic_load(&bell->rings);
    atomic_store(&bell->listening, 1);
    /* Keeps the caller's next poll behind the mark; pairs with ls_bell_ring_surely. */
    atomic_thread_fence(memory_order_seq_cst);
    return ticket;
}

bool ls_bell_sleep(ls_bell *bell, uint32_t ticket, int64_t nanoseconds)
{
    struct timespec limit = ls_timespec(nanoseconds);
    return syscall(SYS_futex, &bell->rings, FUTEX_WAIT, ticket, &limit, NULL, 0) == 0 ||
           errno != ETIMEDOUT;
}
