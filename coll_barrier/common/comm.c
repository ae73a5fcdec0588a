#include "coll_barrier/common/comm.h"

#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/say.h"
#include "hybrid/setup/text.h"

#include <string.h>

void cb_comm_begin_call(cb_comm *comm)
{
    cb_barrier *barrier = &comm->barrier;
    /* Acquire order takes the barrier over from the progress engine. */
    if (atomic_load_explicit(&comm->outstanding, memory_order_acquire) > 0)
        return;
    if (barrier->setup.stage == LS_SETUP_NEW) {
        cb_options options = cb_front_options_of(barrier->handle);
        cb_barrier_set_options(barrier, &options);
        comm->keys_changed = false;
    }
    cb_comm_show_plan(comm, barrier);
}

void cb_comm_show_plan(cb_comm *comm, const cb_barrier *barrier)
{
    bool persistent = barrier != &comm->barrier;
    /* A request's plan only stands in, for a communicator that has no barriers of its own. */
    if (!barrier->setup.team || comm->shown >= (persistent ? CB_PROVISIONAL_PLAN : CB_FINAL_PLAN))
        return;
    bool agreed = !persistent && barrier->setup.stage == LS_SETUP_AGREED;
    comm->shown = agreed ? CB_FINAL_PLAN : CB_PROVISIONAL_PLAN;
    char plan[LS_PLAN_SIZE];
    cb_barrier_describe(barrier, plan);
    cb_front_show_plan(barrier->handle, plan);
    if (cb_parameters.verbose <= 0 || barrier->observed.transport->rank > 0)
        return;
    uint64_t digest = ls_hash(LS_HASH_START + persistent, plan, strlen(plan));
    if (digest != comm->shown_digest)
        cb_say("\"%s\": %s%s", cb_front_name_of(barrier->handle), plan,
               persistent ? " (persistent)" : "");
    comm->shown_digest = digest;
}
