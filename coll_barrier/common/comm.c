#include "coll_barrier/common/comm.h"

#include "coll_barrier/common/records.h"
#include "coll_barrier/common/team_cache.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"

#include <pthread.h>

static pthread_mutex_t enrolled_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, cb_comm) enrolled;

static void enroll(cb_comm *comm)
{
    pthread_mutex_lock(&enrolled_lock);
    comm->enrolled = true;
    LIST_INSERT_HEAD(&enrolled, comm, link);
    pthread_mutex_unlock(&enrolled_lock);
}

static void withdraw(cb_comm *comm)
{
    pthread_mutex_lock(&enrolled_lock);
    LIST_REMOVE(comm, link);
    cb_statistics_retire(&comm->statistics, comm->barrier.calls);
    pthread_mutex_unlock(&enrolled_lock);
}

void cb_for_each_comm(void (*visit)(cb_comm *, void *), void *context)
{
    pthread_mutex_lock(&enrolled_lock);
    for (cb_comm *comm = LIST_FIRST(&enrolled); comm; comm = LIST_NEXT(comm, link))
        visit(comm, context);
    pthread_mutex_unlock(&enrolled_lock);
}

static void publish_plan(cb_comm *comm, const cb_barrier *barrier, const char *remark)
{
    char plan[CB_PLAN_SIZE];
    cb_barrier_describe(barrier, plan);
    cb_front_show_plan(barrier->handle, plan);
    if (cb_parameters.verbose > 0 && comm->barrier.transport->rank == 0)
        cb_say("\"%s\": %s%s", cb_front_name_of(barrier->handle), plan, remark);
}

void cb_comm_close(cb_comm *comm)
{
    if (comm->enrolled) {
        if (cb_parameters.report)
            cb_records_enter(&comm->barrier, &comm->statistics, true);
        withdraw(comm);
    }
    cb_team_cache_put(&comm->barrier);
    cb_barrier_close(&comm->barrier);
}

static void read_keys(cb_comm *comm)
{
    comm->barrier.options = cb_front_options_of(comm->barrier.handle);
    comm->keys_changed = false;
}

void cb_comm_expect_timeout(cb_comm *comm)
{
    if (comm->barrier.phase != CB_NEW || comm->outstanding)
        return;
    read_keys(comm);
    cb_barrier_find_group(&comm->barrier);
}

void cb_comm_begin_call(cb_comm *comm)
{
    cb_barrier *barrier = &comm->barrier;
    if (!comm->enrolled) {
        enroll(comm);
        if (cb_parameters.report)
            barrier->identity = cb_records_propose_identity(barrier->transport->rank == 0);
    }
    /* Acquire: until the count drops to zero, the progress engine owns the barrier. */
    bool idle = atomic_load_explicit(&comm->outstanding, memory_order_acquire) == 0;
    if (idle && barrier->phase == CB_NEW)
        read_keys(comm);
    if (idle)
        cb_comm_announce(comm);
}

void cb_comm_announce(cb_comm *comm)
{
    const cb_barrier *barrier = &comm->barrier;
    if (cb_comm_plan_is_final(comm) || barrier->phase == CB_NEW || !barrier->team)
        return;
    bool shm = barrier->team->levels.plan.shm;
    bool tell_origin = barrier->has_cached_team && cb_parameters.verbose > 1;
    if (!comm->announced || !shm)
        publish_plan(comm, barrier, tell_origin ? " (from a freed communicator)" : "");
    comm->announced = true;
    comm->may_lose_shm = shm && barrier->phase == CB_AGREEING;
}

void cb_comm_note_persistent(cb_comm *comm, const cb_barrier *persistent)
{
    if (comm->barrier.calls > 0)
        return;
    if (!comm->has_persistent && persistent->team)
        publish_plan(comm, persistent, " (persistent)");
    comm->has_persistent |= persistent->team != NULL;
    if (persistent->has_identity && !comm->barrier.has_identity) {
        comm->barrier.identity = persistent->identity;
        comm->barrier.has_identity = true;
    }
}
