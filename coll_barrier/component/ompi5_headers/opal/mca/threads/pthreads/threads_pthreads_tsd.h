/* See threads_pthreads_mutex.h. */
#ifndef CB_THREADS_PTHREADS_TSD_H
#define CB_THREADS_PTHREADS_TSD_H

#include <pthread.h>

#define opal_tsd_key_t pthread_key_t
#define opal_tsd_get(key, value) ((void)(*(value) = pthread_getspecific(key)))

#endif
