#include "shm_layer/wait/running_time.h"

#include <pthread.h>

#define LONGEST_GAP (100 * LS_MILLISECOND)
/* A process that is merely starved must still get on. */
#define COUNTED_OF_A_GAP (10 * LS_MILLISECOND)

int64_t ls_running_time(void)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static int64_t last_reading, running = LS_SECOND;
    pthread_mutex_lock(&lock);
    int64_t now = ls_now(), gap = now - last_reading;
    last_reading = now;
    int64_t result = running += gap > LONGEST_GAP ? COUNTED_OF_A_GAP : gap;
    pthread_mutex_unlock(&lock);
    return result;
}
