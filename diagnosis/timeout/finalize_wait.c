#include "coll_barrier/common/finalize_wait.h"

#include "coll_barrier/common/front.h"
#include "coll_barrier/parameters/parameters.h"
#include "coll_barrier/parameters/switches.h"
#include "shm_layer/thread.h"

#include <signal.h>

#define NAP (100 * LS_MICROSECOND)

static atomic_bool may_abort;

void cb_note_timeout_action(const ls_options *options)
{
    if (options->timeout && options->timeout_action != CB_WARN)
        may_abort = true;
}

/* The fence does not wait for a process that has ended, so neither may we. */
static bool is_awaited(const ls_local_rank *peer)
{
    return !peer->is_finalizing && kill(peer->pid, 0) == 0;
}

void cb_note_finalize(const ls_placement *placement)
{
    ls_placement_local(placement, placement->rank)->is_finalizing = true;
}

void cb_wait_ahead_of_finalize(const ls_placement *placement)
{
    cb_note_timeout_action(&cb_parameters.options.values);
    if (!may_abort || placement->nodes > 1 || !cb_finalize_has_fence())
        return;
    for (int i = 0; i < placement->local_count; i++)
        for (; is_awaited(placement->locals[i]); ls_sleep_for(NAP))
            cb_front_progress(NULL);
}
