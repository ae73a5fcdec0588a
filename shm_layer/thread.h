#ifndef LS_THREAD_H
#define LS_THREAD_H

#include <pthread.h>
#include <signal.h>
#include <stdbool.h>

/* Starts a thread that takes none of the program's signals. Without `thread` it is detached. */
static inline bool ls_start_thread(pthread_t *thread, void *(*run)(void *), void *argument)
{
    sigset_t all, usual;
    pthread_t detached;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    bool started = pthread_create(thread ? thread : &detached, NULL, run, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    if (started && !thread)
        pthread_detach(detached);
    return started;
}

#endif
