#include "coll_barrier/common/comm.h"

#include "coll_barrier/common/parameters.h"
#include "coll_barrier/common/records.h"
#include "coll_barrier/common/say.h"

#include <pthread.h>

static pthread_mutex_t enrolled_lock = PTHREAD_MUTEX_INITIALIZER;
static cb_comm *enrolled;

static void enroll(cb_comm *comm)
{
    pthread_mutex_lock(&enrolled_lock);
    comm->enrolled = true;
    comm->next = enrolled;
    if (enrolled)
        enrolled->previous = comm;
    enrolled = comm;
    pthread_mutex_unlock(&enrolled_lock);
}

static void withdraw(cb_comm *comm)
{
    pthread_mutex_lock(&enrolled_lock);
    *(comm->previous ? &comm->previous->next : &enrolled) = comm->next;
    if (comm->next)
        comm->next->previous = comm->previous;
    cb_statistics_retire(&comm->statistics);
    pthread_mutex_unlock(&enrolled_lock);
}

void cb_for_each_comm(void (*visit)(cb_comm *, void *), void *context)
{
    pthread_mutex_lock(&enrolled_lock);
    for (cb_comm *comm = enrolled; comm; comm = comm->next)
        visit(comm, context);
    pthread_mutex_unlock(&enrolled_lock);
}

static void say_plan(const cb_comm *comm, const char *plan, const char *remark)
{
    if (cb_parameters.verbose > 0 && comm->barrier.transport->rank == 0)
        cb_say("\"%s\": %s%s", cb_front_name_of(comm->barrier.comm), plan, remark);
}

static void publish_plan(const cb_comm *comm, const cb_barrier *barrier, const char *remark)
{
    char plan[CB_PLAN_SIZE];
    cb_barrier_describe(barrier, plan);
    cb_front_show_key(comm->barrier.comm, "coll_barrier_plan", plan);
    say_plan(comm, plan, remark);
}

void cb_comm_close(cb_comm *comm)
{
    if (!comm->enrolled)
        return;
    if (!comm->announced && comm->barrier.phase != CB_NEW && cb_parameters.verbose > 0) {
        char plan[CB_PLAN_SIZE];
        cb_barrier_describe(&comm->barrier, plan);
        say_plan(comm, plan, comm->barrier.phase == CB_STEADY ? "" : " (ended in its warm-up)");
    }
    if (cb_parameters.report)
        cb_records_enter(&comm->barrier, &comm->statistics, true);
    withdraw(comm);
    cb_barrier_reset(&comm->barrier);
}

void cb_comm_begin_call(cb_comm *comm)
{
    if (!comm->enrolled) {
        enroll(comm);
        comm->barrier.identity = cb_records_propose_identity(comm->barrier.transport->rank == 0);
    }
    /* Acquire: until the count drops to zero, the progress engine owns the barrier. */
    bool idle = atomic_load_explicit(&comm->barrier.outstanding, memory_order_acquire) == 0;
    if (idle && comm->barrier.phase == CB_NEW)
        comm->barrier.options = cb_front_options_of(comm);
    if (idle)
        cb_comm_announce(comm);
}

void cb_comm_announce(cb_comm *comm)
{
    if (comm->announced || comm->barrier.phase != CB_STEADY)
        return;
    publish_plan(comm, &comm->barrier, "");
    comm->announced = true;
}

void cb_comm_note_persistent(cb_comm *comm, const cb_barrier *persistent)
{
    if (comm->has_persistent)
        return;
    comm->has_persistent = true;
    if (comm->statistics.episodes == 0) {
        publish_plan(comm, persistent, " (persistent)");
        comm->barrier.identity = persistent->identity;
        comm->barrier.has_identity = true;
    }
}
