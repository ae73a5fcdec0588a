/* The linker sends the system calls of shm_layer/wakeup.c here. */
#include "tests/model/c11/checker.h"

#include <errno.h>
#include <linux/futex.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <time.h>

long on_syscall(long number, ...) __asm__("__wrap_syscall");

/* A limit of a second or more never runs out, so that a lost wake-up is a deadlock. */
long on_syscall(long number, ...)
{
    va_list arguments;
    va_start(arguments, number);
    const void *word = va_arg(arguments, const void *);
    int request = va_arg(arguments, int);
    uint32_t value = va_arg(arguments, uint32_t);
    const struct timespec *limit = va_arg(arguments, const struct timespec *);
    va_end(arguments);
    REQUIRE(number == SYS_futex && (request == FUTEX_WAIT || request == FUTEX_WAKE));
    if (request == FUTEX_WAKE) {
        REQUIRE(value >= MOST_THREADS);
        checker_futex_wake(word);
    } else if (!checker_futex_wait(word, value, limit->tv_sec == 0)) {
        errno = ETIMEDOUT;
        return -1;
    }
    return 0;
}
