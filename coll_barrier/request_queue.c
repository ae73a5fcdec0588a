#include "coll_barrier/request_queue.h"

#include <pthread.h>

/* The lock also stops a PML call that re-enters the progress engine from re-entering us. */
static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;
static bool locked_without_threads;
static _Atomic(cb_stream *) busy_streams;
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
static cb_stream *first_busy(void)
{
    return atomic_load_explicit(&busy_streams, memory_order_relaxed);
}

static void link_after(cb_stream *previous, cb_stream *stream)
{
    if (previous)
        previous->next_busy = stream;
    else
        atomic_store_explicit(&busy_streams, stream, memory_order_relaxed);
}

static void count_outstanding(cb_stream *stream, int change)
{
    int count = atomic_load_explicit(&stream->outstanding, memory_order_relaxed);
    /* Release: at zero, MPI_Barrier takes the stream over without the lock. */
    atomic_store_explicit(&stream->outstanding, count + change, memory_order_release);
}

static void announce(cb_request *request)
{
    ls_lane_arrive(cb_stream_lane(request->stream, CB_LANE_NONBLOCKING));
    request->announced = true;
}

static ls_outcome advance_first(cb_stream *stream)
{
    cb_request *request = stream->first_request;
    if (!request->announced) {
        bool served;
        ls_outcome state = cb_stream_prepare(stream, &served);
        if (state != LS_DONE || served)
            return state;
        announce(request);
        while (stream->phase == CB_STEADY && (request = request->next))
            announce(request);
    }
    return ls_lane_poll(cb_stream_lane(stream, CB_LANE_NONBLOCKING));
}

/* Returns false once the stream has left the list. It may be gone by then: another thread can
 * free a complete request, and the communicator with it. */
static bool advance(cb_stream *previous, cb_stream *stream, int *completed)
{
    for (;;) {
        ls_outcome state = advance_first(stream);
        if (state > LS_DONE)
            return true;
        cb_request *request = stream->first_request;
        bool last = !request->next;
        request->super.req_status.MPI_ERROR = cb_stream_error(stream, state);
        stream->first_request = request->next;
        if (last)
            link_after(previous, stream->next_busy);
        count_outstanding(stream, -1);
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
    for (cb_stream *previous = NULL, *stream = first_busy(), *next; stream; stream = next) {
        next = stream->next_busy;
        if (advance(previous, stream, &completed))
            previous = stream;
    }
    unlock();
    return completed;
}

void cb_request_queue_start(cb_request *request)
{
    cb_stream *stream = request->stream;
    request->next = NULL;
    request->announced = false;
    lock();
    /* Announcing at once is what lets the others finish while we compute. */
    if (stream->phase == CB_STEADY)
        announce(request);
    if (!registered)
        registered = opal_progress_register(progress) == OPAL_SUCCESS;
    count_outstanding(stream, 1);
    if (stream->first_request) {
        stream->last_request->next = request;
        stream->last_request = request;
    } else {
        stream->first_request = stream->last_request = request;
        stream->next_busy = first_busy();
        link_after(NULL, stream);
        int completed = 0;
        advance(NULL, stream, &completed);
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
