#include "coll_barrier/module.h"

#include "coll_barrier/ledger.h"
#include "coll_barrier/outranked.h"
#include "coll_barrier/parameters.h"
#include "coll_barrier/roll_call.h"
#include "coll_barrier/say.h"

#include <pthread.h>

static pthread_mutex_t enrolled_lock = PTHREAD_MUTEX_INITIALIZER;
static cb_module *enrolled;

static void enroll(cb_module *module)
{
    pthread_mutex_lock(&enrolled_lock);
    module->enrolled = true;
    module->next = enrolled;
    if (enrolled)
        enrolled->previous = module;
    enrolled = module;
    pthread_mutex_unlock(&enrolled_lock);
}

static void withdraw(cb_module *module)
{
    pthread_mutex_lock(&enrolled_lock);
    *(module->previous ? &module->previous->next : &enrolled) = module->next;
    if (module->next)
        module->next->previous = module->previous;
    cb_account_retire(&module->account);
    pthread_mutex_unlock(&enrolled_lock);
}

void cb_for_each_module(void (*visit)(cb_module *, void *), void *context)
{
    pthread_mutex_lock(&enrolled_lock);
    for (cb_module *module = enrolled; module; module = module->next)
        visit(module, context);
    pthread_mutex_unlock(&enrolled_lock);
}

static void say_plan(const cb_module *module, const char *plan, const char *remark)
{
    const cb_transport *transport = &module->stream.transport;
    if (cb_parameters.verbose > 0 && transport->base.rank == 0)
        cb_say("\"%s\": %s%s", transport->comm->c_name, plan, remark);
}

static void publish_plan(const cb_module *module, const cb_stream *stream, const char *remark)
{
    char plan[CB_PLAN_SIZE];
    cb_stream_describe(stream, plan);
    cb_ompi_info_show(module->stream.transport.comm, "coll_barrier_plan", plan);
    say_plan(module, plan, remark);
}

static void construct(cb_module *module)
{
    size_t first = offsetof(cb_module, steady_member);
    memset((char *)module + first, 0, offsetof(cb_module, stream) - first);
}

/* Local: it waits for no peer, and the peers' mappings keep the segment alive for them. */
static void destruct(cb_module *module)
{
    cb_outranked_forget(module->stream.transport.comm);
    if (!module->enrolled)
        return;
    if (!module->announced && module->stream.phase != CB_NEW && cb_parameters.verbose > 0) {
        char plan[CB_PLAN_SIZE];
        cb_stream_describe(&module->stream, plan);
        say_plan(module, plan, module->stream.phase == CB_STEADY ? "" : " (ended in its warm-up)");
    }
    if (cb_parameters.report)
        cb_ledger_enter(&module->stream, &module->account, true);
    withdraw(module);
    cb_stream_reset(&module->stream);
}

static OBJ_CLASS_INSTANCE(cb_module, mca_coll_base_module_t, construct, destruct);

/* The communicator cannot communicate yet, and this may run inside the progress engine. */
static int enable(mca_coll_base_module_t *base, ompi_communicator_t *comm)
{
    cb_module *module = (cb_module *)base;
    cb_stream_open(&module->stream, cb_transport_fixed(comm));
    if (cb_ompi_info_expect_long_key(comm, cb_options[CB_TIMEOUT_ACTION].key))
        module->followed_keys = 1U << CB_TIMEOUT_ACTION;
    cb_wishes wishes = cb_wishes_of_job();
    cb_wishes_apply(&wishes, comm->super.s_info);
    if (wishes.config.values[CB_TIMEOUT] > 0)
        cb_outranked_watch(comm);
    return OMPI_SUCCESS;
}

mca_coll_base_module_t *cb_module_new(void)
{
    cb_module *module = OBJ_NEW(cb_module);
    if (!module)
        return NULL;
    module->super.coll_module_enable = enable;
    module->super.coll_barrier = cb_barrier;
    module->super.coll_ibarrier = cb_ibarrier;
    module->super.coll_barrier_init = cb_barrier_init;
    return &module->super;
}

cb_wishes cb_module_read_wishes(cb_module *module)
{
    ompi_communicator_t *comm = module->stream.transport.comm;
    cb_wishes wishes = cb_wishes_of_job();
    if (comm == &ompi_mpi_comm_world.comm)
        wishes.config.values[CB_WARMUP] = 0;
    unsigned keys = cb_wishes_apply(&wishes, comm->super.s_info);
    cb_follow_keys(comm, keys & ~module->followed_keys);
    module->followed_keys |= keys;
    module->info_stamp = cb_ompi_info_stamp(comm);
    if (wishes.config.values[CB_TIMEOUT] > 0 && !module->roll_call_comm)
        module->roll_call_comm = cb_roll_call_choose_comm(comm);
    return wishes;
}

void cb_module_begin_call(cb_module *module)
{
    if (!module->enrolled)
        enroll(module);
    /* Acquire: until the count drops to zero, the progress engine owns the stream. */
    bool idle = atomic_load_explicit(&module->stream.outstanding, memory_order_acquire) == 0;
    if (idle && module->stream.phase == CB_NEW)
        module->stream.wishes = cb_module_read_wishes(module);
    if (idle)
        cb_module_announce(module);
}

void cb_module_announce(cb_module *module)
{
    if (module->announced || module->stream.phase != CB_STEADY)
        return;
    publish_plan(module, &module->stream, "");
    module->announced = true;
}

void cb_module_note_persistent(cb_module *module, const cb_stream *persistent)
{
    if (module->has_persistent)
        return;
    module->has_persistent = true;
    if (module->account.episodes == 0) {
        publish_plan(module, persistent, " (persistent)");
        module->stream.identity = persistent->identity;
        module->stream.has_identity = true;
    }
}
