#include "shm_layer/wakeup.h"

#include "shm_layer/clock.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>

void ls_wakeup_wake_all(ls_wakeup *wakeup)
{
    /* Clearing comes before counting. A sleeper whose mark is cleared here took its ticket
     * earlier, so the new count either keeps it from sleeping or wakes it. */
    if (!atomic_exchange(&wakeup->has_sleepers, 0))
        return;
    atomic_fetch_add(&wakeup->count, 1);
    syscall(SYS_futex, &wakeup->count, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

uint32_t ls_wakeup_prepare(ls_wakeup *wakeup)
{
    uint32_t ticket = atomic_load(&wakeup->count);
    atomic_store(&wakeup->has_sleepers, 1);
    /* The fence keeps the caller's next poll behind the mark. It pairs with the one in
     * ls_wakeup_notify_fenced. */
    atomic_thread_fence(memory_order_seq_cst);
    return ticket;
}

bool ls_wakeup_sleep(ls_wakeup *wakeup, uint32_t ticket, int64_t nanoseconds)
{
    struct timespec limit = ls_timespec(nanoseconds);
    return syscall(SYS_futex, &wakeup->count, FUTEX_WAIT, ticket, &limit, NULL, 0) == 0 ||
           errno != ETIMEDOUT;
}
