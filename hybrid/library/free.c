/* lockstep_free, while other threads may still be on their way through their last wait.
 *
 * Waiting for them could hang: a thread may arrive and never depart. Having the last one free the
 * memory would cost every wait a fence. So a barrier that is still in use is put aside, and a later
 * lockstep_free deletes it. */
#include "hybrid/library/barrier.h"

#include <pthread.h>
#include <sched.h>

/* Each lockstep_free looks at this many barriers in the queue. With more than one the queue can
 * shrink. Looking at all would get ever slower, since a thread may never leave some. */
enum { CHECKS_PER_FREE = 4 };

static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;
static lockstep_barrier *queue_head, **queue_end = &queue_head;
static size_t queue_length;

/* Acquire: pairs with ls_caller_leave, so the thread's accesses come before our freeing. */
static uint32_t calls_of(const lockstep_barrier *barrier, int thread)
{
    return atomic_load_explicit(&barrier->callers[thread]->calls, memory_order_acquire);
}

/* The freeing thread has passed all its waits, so a thread with another count has yet to pass one.
 */
static bool all_have_left(const lockstep_barrier *barrier)
{
    uint32_t first = calls_of(barrier, 0);
    for (int thread = 1; thread < barrier->threads; thread++)
        if (calls_of(barrier, thread) != first)
            return false;
    return !(first & LS_CALL_OPEN);
}

static void delete_or_put_aside(lockstep_barrier *barrier)
{
    if (all_have_left(barrier)) {
        ls_barrier_delete(barrier);
        return;
    }
    barrier->next_freed = NULL;
    pthread_mutex_lock(&queue_lock);
    *queue_end = barrier;
    queue_end = &barrier->next_freed;
    queue_length++;
    pthread_mutex_unlock(&queue_lock);
}

static void check_queue(size_t most)
{
    for (size_t checked = 0; checked < most; checked++) {
        pthread_mutex_lock(&queue_lock);
        lockstep_barrier *oldest = queue_head;
        if (oldest) {
            most = checked + queue_length < most ? checked + queue_length : most;
            queue_length--;
            queue_head = oldest->next_freed;
            queue_end = queue_head ? queue_end : &queue_head;
        }
        pthread_mutex_unlock(&queue_lock);
        if (!oldest)
            return;
        delete_or_put_aside(oldest);
    }
}

__attribute__((destructor)) static void check_whole_queue(void)
{
    /* After a fork, the lock may belong to a thread that is not there. */
    if (pthread_mutex_trylock(&queue_lock) != 0)
        return;
    pthread_mutex_unlock(&queue_lock);
    check_queue(SIZE_MAX);
}

/* Freeing across ranks calls MPI, so thread 0 must have left its last call. It marked that call as
 * open before it arrived. Waiting for the other threads too lets the shared memory go at once. */
static void await_open_calls(const lockstep_barrier *barrier)
{
    for (int thread = 0; thread < barrier->threads; thread++)
        while (calls_of(barrier, thread) & LS_CALL_OPEN)
            sched_yield();
}

int lockstep_free(lockstep_barrier **barrier)
{
    if (!barrier)
        return LOCKSTEP_ERR_ARGUMENT;
    lockstep_barrier *freed = *barrier;
    if (!freed)
        return 0;
    int error = 0;
    if (freed->rank_calls) {
        await_open_calls(freed);
        error = freed->rank_calls->release(freed);
    }
    *barrier = NULL;
    check_queue(CHECKS_PER_FREE);
    delete_or_put_aside(freed);
    return error;
}
