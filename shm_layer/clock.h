#ifndef LS_CLOCK_H
#define LS_CLOCK_H

#include <stdint.h>
#include <time.h>

#define LS_MICROSECOND INT64_C(1000)
#define LS_MILLISECOND INT64_C(1000000)
#define LS_SECOND INT64_C(1000000000)

/* Nanoseconds on this host's monotonic clock. */
static inline int64_t ls_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * LS_SECOND + now.tv_nsec;
}

static inline struct timespec ls_timespec(int64_t nanoseconds)
{
    return (struct timespec){nanoseconds / LS_SECOND, nanoseconds % LS_SECOND};
}

static inline void ls_sleep_for(int64_t nanoseconds)
{
    struct timespec length = ls_timespec(nanoseconds);
    nanosleep(&length, NULL);
}

#endif
