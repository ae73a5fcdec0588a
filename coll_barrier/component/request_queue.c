#include "coll_barrier/component/request_queue.h"

#include <pthread.h>

/* The lock also stops a PML call that re-enters the progress engine from re-entering us. */
static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;
static bool locked_without_threads;
static _Atomic(cb_barrier *) busy_barriers;
static bool registered;

static void lock(void)
{
    if (opal_using_threads())
        pthread_mutex_lock(&queue_lock);
    else
        locked_without_threads = true;
}

static bool try_lock(void)
{
    if (opal_using_threads())
        return pthread_mutex_trylock(&queue_lock) == 0;
    bool was_free = !locked_without_threads;
    locked_without_threads = true;
    return was_free;
}

static void unlock(void)
{
    if (opal_using_threads())
        pthread_mutex_unlock(&queue_lock);
    else
        locked_without_threads = false;
}

/* Relaxed: the lock orders the list. Only the idle check reads its head without the lock. */
static cb_barrier *first_busy(void)
{
    return atomic_load_explicit(&busy_barriers, memory_order_relaxed);
}

static void link_after(cb_barrier *previous, cb_barrier *barrier)
{
    if (previous)
        previous->next_busy = barrier;
    else
        atomic_store_explicit(&busy_barriers, barrier, memory_order_relaxed);
}

static void count_outstanding(cb_barrier *barrier, int change)
{
    int count = atomic_load_explicit(&barrier->outstanding, memory_order_relaxed);
    /* Release: at zero, MPI_Barrier takes the barrier over without the lock. */
    atomic_store_explicit(&barrier->outstanding, count + change, memory_order_release);
}

static void announce(cb_request *request)
{
    ls_sequence_arrive(cb_barrier_sequence(request->barrier, CB_SEQUENCE_NONBLOCKING));
    request->announced = true;
}

static ls_outcome advance_first(cb_barrier *barrier)
{
    cb_request *request = barrier->first_request;
    if (!request->announced) {
        bool served;
        ls_outcome state = cb_barrier_prepare(barrier, &served);
        if (state != LS_DONE || served)
            return state;
        announce(request);
        while (barrier->phase == CB_STEADY && (request = request->next))
            announce(request);
    }
    return ls_sequence_poll(cb_barrier_sequence(barrier, CB_SEQUENCE_NONBLOCKING));
}

/* Returns false once the barrier has left the list. It may be gone by then: another thread can
 * free a complete request, and the communicator with it. */
static bool advance(cb_barrier *previous, cb_barrier *barrier, int *completed)
{
    for (;;) {
        ls_outcome state = advance_first(barrier);
        if (state > LS_DONE)
            return true;
        cb_request *request = barrier->first_request;
        bool last = !request->next;
        request->super.req_status.MPI_ERROR = cb_barrier_error(barrier, state);
        barrier->first_request = request->next;
        if (last)
            link_after(previous, barrier->next_busy);
        count_outstanding(barrier, -1);
        ompi_request_complete(&request->super, true);
        ++*completed;
        if (last)
            return false;
    }
}

static int progress(void)
{
    int completed = 0;
    if (!first_busy() || !try_lock())
        return completed;
    for (cb_barrier *previous = NULL, *barrier = first_busy(), *next; barrier; barrier = next) {
        next = barrier->next_busy;
        if (advance(previous, barrier, &completed))
            previous = barrier;
    }
    unlock();
    return completed;
}

void cb_request_queue_start(cb_request *request)
{
    cb_barrier *barrier = request->barrier;
    request->next = NULL;
    request->announced = false;
    lock();
    /* Announcing at once is what lets the others finish while we compute. */
    if (barrier->phase == CB_STEADY)
        announce(request);
    if (!registered)
        registered = opal_progress_register(progress) == OPAL_SUCCESS;
    count_outstanding(barrier, 1);
    if (barrier->first_request) {
        barrier->last_request->next = request;
        barrier->last_request = request;
    } else {
        barrier->first_request = barrier->last_request = request;
        barrier->next_busy = first_busy();
        link_after(NULL, barrier);
        int completed = 0;
        advance(NULL, barrier, &completed);
    }
    unlock();
}

void cb_request_queue_close(void)
{
    if (registered)
        opal_progress_unregister(progress);
    registered = false;
    link_after(NULL, NULL);
}
