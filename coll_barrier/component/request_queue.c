#include "coll_barrier/component/request_queue.h"

#include "shm_layer/clock.h"

#include <pthread.h>

#define TICK_INTERVAL LS_MILLISECOND

/* The lock also stops a PML call that re-enters the progress engine from re-entering us. */
static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic(cb_call_queue *) busy_queues;
static bool registered;

/* Relaxed order is enough, since the lock orders the list. Only the idle check reads its head
 * without the lock. */
static cb_call_queue *first_busy(void)
{
    return atomic_load_explicit(&busy_queues, memory_order_relaxed);
}

static void link_after(cb_call_queue *previous, cb_call_queue *queue)
{
    if (previous)
        previous->next_busy = queue;
    else
        atomic_store_explicit(&busy_queues, queue, memory_order_relaxed);
}

static void count_outstanding(cb_call_queue *queue, int change)
{
    if (!queue->outstanding)
        return;
    int count = atomic_load_explicit(queue->outstanding, memory_order_relaxed);
    /* Release order is needed because at zero, MPI_Barrier takes the barrier over without the lock.
     */
    atomic_store_explicit(queue->outstanding, count + change, memory_order_release);
}

static void tell_observers(cb_call_queue *queue)
{
    int64_t now = ls_now();
    if (now < queue->next_tick)
        return;
    queue->next_tick = now + TICK_INTERVAL;
    ls_observe_waiting(&queue->barrier->observed, queue->first->call);
}

/* Returns false once the queue has left the list. It may be gone by then: another thread can
 * free a complete request, and the communicator with it. */
static bool advance(cb_call_queue *previous, cb_call_queue *queue, bool in_progress, int *completed)
{
    for (;;) {
        ls_outcome state = cb_barrier_poll(queue->barrier, in_progress ? cb_front_progress : NULL);
        const ls_observed *observed = &queue->barrier->observed;
        if (state > LS_DONE) {
            if (observed->observers && in_progress)
                tell_observers(queue);
            return true;
        }
        cb_request *request = queue->first;
        state = ls_observe_left(observed, request->call, state, 0);
        bool last = !request->next;
        request->super.req_status.MPI_ERROR = cb_barrier_error(queue->barrier, state);
        queue->first = request->next;
        if (last)
            link_after(previous, queue->next_busy);
        count_outstanding(queue, -1);
        ompi_request_complete(&request->super, true);
        ++*completed;
        if (last)
            return false;
    }
}

static int progress(void)
{
    int completed = 0;
    if (!first_busy() || pthread_mutex_trylock(&queue_lock) != 0)
        return completed;
    for (cb_call_queue *previous = NULL, *queue = first_busy(), *next; queue; queue = next) {
        next = queue->next_busy;
        if (advance(previous, queue, true, &completed))
            previous = queue;
    }
    pthread_mutex_unlock(&queue_lock);
    return completed;
}

void cb_request_queue_start(cb_request *request)
{
    cb_call_queue *queue = request->queue;
    request->next = NULL;
    pthread_mutex_lock(&queue_lock);
    ls_form form = request->super.req_persistent ? LS_FORM_PERSISTENT : LS_FORM_NONBLOCKING;
    request->call = cb_barrier_count_call(queue->barrier, form);
    ls_observe_entered(&queue->barrier->observed, request->call);
    cb_barrier_start(queue->barrier);
    if (!registered)
        registered = opal_progress_register(progress) == OPAL_SUCCESS;
    count_outstanding(queue, 1);
    if (queue->first) {
        queue->last->next = request;
        queue->last = request;
    } else {
        queue->first = queue->last = request;
        queue->next_busy = first_busy();
        link_after(NULL, queue);
        int completed = 0;
        advance(NULL, queue, false, &completed);
    }
    pthread_mutex_unlock(&queue_lock);
}

bool cb_request_queue_is_busy(void)
{
    return first_busy() != NULL;
}

void cb_request_queue_close(void)
{
    if (registered)
        opal_progress_unregister(progress);
    registered = false;
    link_after(NULL, NULL);
}
