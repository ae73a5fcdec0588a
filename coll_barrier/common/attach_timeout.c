/* Connects diagnosis/timeout/ to the job and its barriers. */
#include "coll_barrier/common/barrier.h"
#include "coll_barrier/common/observers.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "coll_barrier/parameters/switches.h"
#include "diagnosis/timeout/finalize_wait.h"
#include "diagnosis/timeout/listener.h"
#include "diagnosis/timeout/thread.h"
#include "diagnosis/timeout/timeout.h"

static atomic_bool is_expected, may_abort;

/* A nonblocking barrier may rightly stay open for hours, so only abort_all ends it. */
static bool aborts(int action, ls_form form)
{
    return action == CB_ABORT_ALL || (action == CB_ABORT && form == LS_FORM_BLOCKING);
}

bool cb_timeout_own_contact(ls_contact *contact)
{
    ls_own_contact(contact);
    return true;
}

void cb_timeout_expect(bool spans_nodes)
{
    static atomic_bool has_complained;
    is_expected = true;
    if (!ls_listener_start(spans_nodes) && !atomic_exchange(&has_complained, true))
        cb_say("rank %d cannot listen on a port, so a timeout will take it for missing",
               cb_front_world_rank());
}

void cb_timeout_attach(ls_observed *barrier)
{
    static const ls_timeout_job job = {cb_front_look_up_contact, cb_say, aborts};
    cb_timeout_expect(((const cb_barrier *)barrier)->group->scale.nodes > 1);
    if (barrier->timeout_action != CB_WARN)
        may_abort = true;
    if (!ls_timeout_attach(barrier, &job))
        cb_say("out of memory, so \"%s\" has no timeout", barrier->calls->name(barrier));
}

void cb_timeout_enter_finalize(void)
{
    if (is_expected)
        ls_enter_finalize();
}

static bool look_up_world_rank(const void *unused, int rank, ls_contact *contact)
{
    (void)unused;
    return cb_front_look_up_contact(cb_front_world_process(rank), contact);
}

void cb_timeout_end_job(void)
{
    if (!is_expected)
        return;
    /* One of the program's callbacks may have set the first timeout. */
    ls_enter_finalize();
    ls_members world = {cb_front_world_size(), look_up_world_rank, NULL};
    if ((may_abort || cb_parameters.options.values.timeout_action != CB_WARN) &&
        cb_front_job_has_one_node() && cb_finalize_has_fence())
        ls_wait_ahead_of_finalize(&world, cb_front_world_rank(), cb_front_progress);
}

void cb_timeout_close(void)
{
    if (!atomic_exchange(&is_expected, false))
        return;
    ls_finish_tasks();
    ls_listener_stop();
}
