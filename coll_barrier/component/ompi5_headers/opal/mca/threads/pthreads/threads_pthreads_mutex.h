/* Open MPI 5.0's installed headers include this file and its two siblings, which it does not
 * install. They map what those headers use onto POSIX threads. */
#ifndef CB_THREADS_PTHREADS_MUTEX_H
#define CB_THREADS_PTHREADS_MUTEX_H

#include <pthread.h>

#define opal_thread_internal_mutex_t pthread_mutex_t
#define OPAL_THREAD_INTERNAL_MUTEX_INITIALIZER PTHREAD_MUTEX_INITIALIZER
#define opal_thread_internal_mutex_destroy pthread_mutex_destroy
#define opal_thread_internal_mutex_lock pthread_mutex_lock
#define opal_thread_internal_mutex_trylock pthread_mutex_trylock
#define opal_thread_internal_mutex_unlock pthread_mutex_unlock
/* Only wait_sync.h initializes one, and never as recursive. */
#define opal_thread_internal_mutex_init(mutex, recursive) pthread_mutex_init(mutex, NULL)

#define opal_thread_internal_cond_t pthread_cond_t
#define opal_thread_internal_cond_init(condition) pthread_cond_init(condition, NULL)
#define opal_thread_internal_cond_destroy pthread_cond_destroy
#define opal_thread_internal_cond_signal pthread_cond_signal

#endif
