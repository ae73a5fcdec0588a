#include "diagnosis/report/observer.h"

#include "diagnosis/report/batch.h"
#include "diagnosis/report/records.h"
#include "shm_layer/clock.h"

#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <unistd.h>

_Static_assert(sizeof(ls_identity) == LS_NOTE_WORDS * sizeof(uint32_t), "it travels as the note");

enum { FIRST_CAPACITY = 16 };

typedef struct comm_observer {
    ls_observer observer;
    const ls_observed *barrier;
    ls_waits waits;
    int capacity; /* for kept waits */
    int latest_site;
    uint64_t long_groups; /* as for ls_compare_batch */
    int64_t waited;
    int64_t first_wait;
    int64_t first_left;     /* the time at which that wait ended */
    int64_t first_queued;   /* run_queue_time then, if oversubscribed */
    _Atomic int64_t starts; /* of its persistent requests, which may run at once */

    /* Its requests propose the same as the communicator, so all come to the same identity. */
    ls_identity proposal, identity_by_request;
    bool has_identity_by_request;
    bool is_listed;
    LIST_ENTRY(comm_observer) link;
} comm_observer;

typedef struct {
    ls_observer observer;
    const ls_observed *barrier;
    comm_observer *communicator;
    bool has_passed;
} request_observer;

/* The lock guards the list, and what requests learn of identities. */
static pthread_mutex_t open_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, comm_observer) open_communicators;

/* Nanoseconds for which the main thread has been ready to run without a CPU, or 0 if unknown. */
static int64_t run_queue_time(void)
{
    char text[96] = "";
    int file = open("/proc/self/schedstat", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *second = read(file, text, sizeof text - 1) > 0 ? strchr(text, ' ') : NULL;
    close(file);
    return second ? strtoll(second, NULL, 10) : 0;
}

static bool is_oversubscribed(const ls_observed *barrier)
{
    return barrier->calls->waiter(barrier).known_oversubscribed;
}

/* ---- A communicator's waits ---- */

/* Most communicators see only a few barriers, so the room grows with use. */
__attribute__((noinline)) static bool make_room(comm_observer *comm, int64_t waited)
{
    if (!comm->capacity) {
        comm->first_wait = waited;
        comm->first_left = ls_now();
        comm->first_queued = is_oversubscribed(comm->barrier) ? run_queue_time() : 0;
    }
    int capacity = comm->capacity ? 2 * comm->capacity : FIRST_CAPACITY;
    ls_kept_wait *kept = realloc(comm->waits.kept, (size_t)capacity * sizeof *kept);
    if (!kept)
        return false;
    comm->waits.kept = kept;
    comm->capacity = capacity;
    return true;
}

static ls_outcome keep_wait(ls_observer *observer, ls_call call, bool passed, int64_t waited)
{
    if (call.form != LS_FORM_BLOCKING || !passed)
        return LS_DONE;
    comm_observer *comm = (comm_observer *)observer;
    const ls_call_site *site = ls_call_site_of_caller();
    ls_waits *waits = &comm->waits;
    int index = comm->latest_site;
    if (!waits->sites || waits->sites[index].site != site)
        index = ls_waits_site_index(waits, site->key, site);
    if (index < 0 || (waits->kept_count == comm->capacity && !make_room(comm, waited)))
        return LS_OUT_OF_MEMORY;
    comm->latest_site = index;
    comm->waited += waited;
    waits->sites[index].calls++;
    waits->sites[index].waited += waited;
    if (waited >= LS_CLEAR_MARGIN)
        comm->long_groups |= UINT64_C(1) << waits->kept_count / LS_BATCH_GROUP;
    waits->kept[waits->kept_count++] = (ls_kept_wait){(float)waited, index};
    if (waits->kept_count < LS_BATCH)
        return LS_DONE;
    uint64_t groups = comm->long_groups;
    comm->long_groups = 0;
    return ls_compare_batch(comm->barrier, waits, groups);
}

/* ---- A communicator's record ---- */

static void describe(ls_record *record, const comm_observer *comm)
{
    const ls_observed *barrier = comm->barrier;
    snprintf(record->name, sizeof record->name, "%s", barrier->calls->name(barrier));
    if (barrier->entered > 0)
        barrier->calls->describe_plan(barrier, record->plan);
    else
        snprintf(record->plan, sizeof record->plan, "persistent barriers only");
    record->size = barrier->transport->size;
    record->rank = barrier->transport->rank;
    /* The first wait stands for the time before it, which is unknown. */
    int64_t later_waits = comm->waited - comm->first_wait;
    int64_t between = comm->first_left ? ls_now() - comm->first_left - later_waits : 0;
    record->outside = comm->first_wait + (between > 0 ? between : 0);
    int64_t queued = comm->first_queued ? run_queue_time() - comm->first_queued : 0;
    record->without_cpu = queued > later_waits ? queued - later_waits : 0;
}

static void leave_record(const comm_observer *comm, bool freed)
{
    const ls_observed *barrier = comm->barrier;
    if (!barrier->note_is_shared && !comm->has_identity_by_request)
        return;
    bool first = barrier->transport->rank == 0;
    int64_t episodes = barrier->entered + comm->starts;
    ls_record record = {.identity = comm->identity_by_request,
                        .oversubscribed = is_oversubscribed(barrier),
                        .communicators = first,
                        .shared_episodes = first ? episodes : 0,
                        .episodes = episodes,
                        .waited = comm->waited,
                        .waits = comm->waits};
    if (barrier->note_is_shared)
        memcpy(&record.identity, barrier->note, sizeof record.identity);
    bool apart = !freed || episodes >= record.identity.episodes_for_an_entry;
    if (apart)
        describe(&record, comm);
    ls_records_enter(&record, apart);
}

/* Takes a communicator off the list of open ones, or any if it is NULL. Returns the one taken. */
static comm_observer *unlist(comm_observer *comm)
{
    pthread_mutex_lock(&open_lock);
    comm = !comm ? LIST_FIRST(&open_communicators) : comm->is_listed ? comm : NULL;
    if (comm) {
        LIST_REMOVE(comm, link);
        comm->is_listed = false;
    }
    pthread_mutex_unlock(&open_lock);
    return comm;
}

static void close_communicator(ls_observer *observer)
{
    comm_observer *comm = (comm_observer *)observer;
    if (unlist(comm))
        leave_record(comm, true);
    ls_waits_free(&comm->waits);
    free(observer);
}

void ls_report_record_open_communicators(void)
{
    for (const comm_observer *comm; (comm = unlist(NULL));)
        leave_record(comm, false);
}

void ls_report_forget_open_communicators(void)
{
    while (unlist(NULL))
        continue;
}

/* ---- Persistent requests, whose starts count as episodes of their communicator ---- */

static void count_start(ls_observer *observer, ls_call call)
{
    (void)call;
    /* Relaxed order will do, since the count is read only when no request runs. */
    atomic_fetch_add_explicit(&((request_observer *)observer)->communicator->starts, 1,
                              memory_order_relaxed);
}

/* A communicator that has no barriers of its own learns its identity only here. */
static ls_outcome pass_on_identity(ls_observer *observer, ls_call call, bool passed, int64_t waited)
{
    (void)call, (void)waited;
    request_observer *request = (request_observer *)observer;
    if (passed && !request->has_passed) {
        request->has_passed = true;
        pthread_mutex_lock(&open_lock);
        memcpy(&request->communicator->identity_by_request, request->barrier->note,
               sizeof(ls_identity));
        request->communicator->has_identity_by_request = true;
        pthread_mutex_unlock(&open_lock);
    }
    return LS_DONE;
}

static void close_request(ls_observer *observer)
{
    free(observer);
}

/* ---- Attaching ---- */

static const ls_observer_calls comm_calls = {
    .left = keep_wait, .closed = close_communicator, .needs_times = true};
static const ls_observer_calls request_calls = {
    .entered = count_start, .left = pass_on_identity, .closed = close_request};

static bool attach_to_communicator(ls_observed *barrier, int world_rank)
{
    comm_observer *comm = malloc(sizeof *comm);
    if (!comm)
        return false;
    *comm = (comm_observer){
        .observer.calls = &comm_calls,
        .barrier = barrier,
        .proposal = ls_records_propose_identity(barrier->transport->rank == 0, world_rank),
        .is_listed = true};
    memcpy(barrier->note, &comm->proposal, sizeof barrier->note);
    pthread_mutex_lock(&open_lock);
    LIST_INSERT_HEAD(&open_communicators, comm, link);
    pthread_mutex_unlock(&open_lock);
    ls_observer_attach(barrier, &comm->observer);
    return true;
}

static bool attach_to_request(ls_observed *barrier)
{
    comm_observer *comm = (comm_observer *)ls_observer_find(barrier->communicator, &comm_calls);
    request_observer *request = comm ? malloc(sizeof *request) : NULL;
    if (!request)
        return false;
    *request = (request_observer){
        .observer.calls = &request_calls, .barrier = barrier, .communicator = comm};
    memcpy(barrier->note, &comm->proposal, sizeof barrier->note);
    ls_observer_attach(barrier, &request->observer);
    return true;
}

bool ls_report_attach(ls_observed *barrier, int world_rank)
{
    if (barrier->communicator == barrier)
        return ls_observer_find(barrier, &comm_calls) ||
               attach_to_communicator(barrier, world_rank);
    return ls_observer_find(barrier, &request_calls) || attach_to_request(barrier);
}
