/* The timeout's own threads. They take none of the program's signals, and never call MPI. */
#ifndef LS_THREAD_H
#define LS_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* Starts a thread that the caller joins. */
bool ls_start_thread(pthread_t *thread, void *(*run)(void *), void *argument);

/* Starts a thread that nobody joins. */
bool ls_start_task(void (*run)(void *), void *argument);

/* Waits for those threads to end, for a little longer than the stack reader may take. */
void ls_finish_tasks(void);

#endif
